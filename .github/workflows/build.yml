name: Build the application
on:
  workflow_dispatch:
  push:
    tags: ["v*"]
permissions:
  contents: read
jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-22.04, windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - if: runner.os == 'Linux'
        run: >
          sudo apt-get update && sudo apt-get install -y xvfb libegl1 libgl1 libdbus-1-3 libxkbcommon-x11-0
          libxcb-cursor0 libxcb-icccm4 libxcb-image0 libxcb-keysyms1 libxcb-render-util0 libxcb-shape0
      - run: python -m pip install ".[build]"
      - run: python packaging/build.py
      - run: ${{ runner.os == 'Linux' && 'xvfb-run -a ' || '' }}python packaging/try_build.py
      # An artifact loses links and the right to execute; an archive keeps them.
      - run: tar -czf guirel-${{ runner.os }}.tar.gz -C dist guirel
      - uses: actions/upload-artifact@v4
        with:
          name: guirel-${{ runner.os }}
          path: guirel-${{ runner.os }}.tar.gz

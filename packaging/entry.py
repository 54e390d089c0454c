"""What both executables start."""

import multiprocessing
import sys

if __name__ == "__main__":
    multiprocessing.freeze_support()

    from guirel.cli import main

    sys.exit(main())

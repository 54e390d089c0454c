"""A made-up share, which is a local folder. No test ever gives the system a network path."""

import io
import os

SHARES = [
    r"\\host.invalid\share\NAME",
    "//host.invalid/share/NAME",
    r"/\host.invalid/share\NAME",
    r"\\?\UNC\host.invalid\share\NAME",
    r"\\.\C:\..\UNC\host.invalid\share\NAME",
    r"\??\UNC\host.invalid\share\NAME",
    "/tmp/../net/host.invalid/NAME",
    "../../../net/host.invalid/NAME",
]


def mock_share(monkeypatch, folder):
    """Leads every path with host.invalid in it to the folder. Returns the list of those that were touched."""
    touched = []

    def led(real):
        def call(path, *arguments, **options):
            if "host.invalid" in str(path):
                touched.append(str(path))
                path = folder / str(path).replace("\\", "/").rpartition("/")[2]
            return real(path, *arguments, **options)

        return call

    for module, name in ((os, "stat"), (os, "lstat"), (os, "open"), (io, "open")):
        monkeypatch.setattr(module, name, led(getattr(module, name)))
    return touched

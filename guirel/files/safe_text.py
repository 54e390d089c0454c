"""Users' text, made safe for documents."""

import re
from html import escape

from guirel.model.text import mended

_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def writable(text: str) -> str:
    """Without the characters that XML cannot hold, and the halves of one, which UTF-8 cannot."""
    return mended(_CONTROL.sub(" ", text))


def html_text(text: str) -> str:
    return escape(writable(text)).replace("\n", "<br>")

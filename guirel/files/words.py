"""Users' text, made safe for documents."""

import re
from html import escape

CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
"""Characters that XML cannot hold."""


def html_text(text: str) -> str:
    return escape(CONTROL.sub(" ", text)).replace("\n", "<br>")

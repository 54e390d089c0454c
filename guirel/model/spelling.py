"""Help with a word that is misspelt."""

from collections.abc import Iterable
from difflib import get_close_matches


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that names the known word nearest to a wrong one."""
    known = list(known)
    if not known:
        return "There is none to choose from"
    lowered = {candidate.lower(): candidate for candidate in known}
    close = get_close_matches(word.strip().lower(), lowered, n=1, cutoff=0.6)
    if close:
        return f"Did you mean “{lowered[close[0]]}”?"
    nearest = get_close_matches(word.lower(), lowered, n=1, cutoff=0)[0]
    return f"The nearest is “{lowered[nearest]}”" + (f"; the choices are {', '.join(known)}" if len(known) < 30 else "")

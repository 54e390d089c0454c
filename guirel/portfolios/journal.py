"""The results of a run so far, from which it resumes.

Each line is signed with a key of this user's, over its inputs and the program's code. One that was edited, came from
elsewhere, or was computed before the program was corrected fails that check, and is computed again.
"""

import hashlib
import hmac
import json
import secrets
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import TextIO

from platformdirs import user_state_path

from guirel.model.layout import Data
from guirel.portfolios.assessing import Assessed
from guirel.portfolios.rows import Structure
from guirel.version import VERSION

_KEY_BYTES = 32


@cache
def _users_key() -> bytes:
    """Where none can be kept, it lasts for this run of the program only."""
    path, key = user_state_path("Guirel", appauthor=False) / "journal.key", secrets.token_bytes(_KEY_BYTES)
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch(0o600)
        if len(kept := path.read_bytes()) == _KEY_BYTES:
            return kept
        path.write_bytes(key)
    return key


@cache
def _program() -> str:
    """The version alone would not tell a corrected program from the one before."""
    frozen = getattr(sys, "frozen", False)
    digest = hashlib.sha256(VERSION.encode())
    for path in [Path(sys.executable)] if frozen else sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()


class Journal:
    def __init__(self, file: TextIO, template: Data, rows: Sequence[Structure]) -> None:
        self._file, self._rows = file, rows
        common = hashlib.sha256(json.dumps([_program(), template]).encode()).hexdigest()
        self._keys = {
            row.line: hashlib.sha256(json.dumps([common, row.values, row.fault]).encode()).hexdigest()[:20]
            for row in rows
        }

    def earlier(self) -> list[Assessed]:
        """Those that still hold, under the line and the name that their row has now."""
        known = {}
        self._file.seek(0)
        for line in self._file:
            with suppress(ValueError, TypeError, KeyError, AttributeError, RecursionError):  # such as one cut off
                record = json.loads(line)
                key, signature = record.pop("key"), record.pop("signature")
                if hmac.compare_digest(signature, _signature(key, one := Assessed(**record))):
                    known[key] = one
        found = ((row, known.get(self._keys[row.line])) for row in self._rows)
        return [one._replace(line=row.line, name=row.name) for row, one in found if one]

    def add(self, batch: Sequence[Assessed]) -> None:
        for one in batch:
            key = self._keys[one.line]
            self._file.write(f"\n{json.dumps({'key': key, 'signature': _signature(key, one), **one._asdict()})}")
        self._file.flush()


def _signature(key: str, one: Assessed) -> str:
    return hmac.new(_users_key(), json.dumps([key, one]).encode(), "sha256").hexdigest()


@contextmanager
def open_journal(path: Path, template: Data, rows: Sequence[Structure]) -> Iterator[Journal]:
    with path.open("a+", encoding="utf-8", errors="replace") as file:
        yield Journal(file, template, rows)

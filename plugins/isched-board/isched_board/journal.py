"""Every step of the planner's work, on disk before it is shown, so that neither a reload nor a kill loses one."""

import json
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from isched_core import InputError

_MOST_STEPS = 200
_TABLES = """
    CREATE TABLE IF NOT EXISTS plans (number INTEGER PRIMARY KEY AUTOINCREMENT, document BLOB);
    CREATE TABLE IF NOT EXISTS steps (number INTEGER PRIMARY KEY AUTOINCREMENT, label TEXT, plan INTEGER, edits TEXT);
    CREATE TABLE IF NOT EXISTS settings (name TEXT PRIMARY KEY, value TEXT);
"""


class Step(NamedTuple):
    """A plan that a search made, by its number, and what has been done to it by hand."""

    number: int
    label: str
    plan: int
    edits: Any


class Journal:
    """An SQLite file, which stays locked while it is open. It is for one thread at a time."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with self._as_input_error():
            self._database = sqlite3.connect(path, timeout=0, check_same_thread=False)
            self._database.executescript(f"PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; {_TABLES} COMMIT;")

    @contextmanager
    def _as_input_error(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            is_busy = getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_BUSY
            cause = "another board has this plan open" if is_busy else f"the board cannot keep its steps there: {error}"
            raise InputError(f"{self.path}: {cause}") from None

    def close(self) -> None:
        """A board that could not open leaves no file behind."""
        is_empty = self.step() is None
        self._database.close()
        if is_empty:
            self.path.unlink()

    def get(self, name: str) -> Any:
        row = self._database.execute("SELECT value FROM settings WHERE name = ?", [name]).fetchone()
        return row and json.loads(row[0])

    def set(self, **settings: Any) -> None:
        with self._as_input_error(), self._database:
            rows = [(name, json.dumps(value)) for name, value in settings.items()]
            self._database.executemany("REPLACE INTO settings VALUES (?, ?)", rows)

    def step(self, direction: int = 0, of: Step | None = None) -> Step | None:
        """The current one; with -1 the one before it or before `of`, and with 1 the one after."""
        which = {-1: "< ? ORDER BY number DESC", 0: "= ?", 1: "> ? ORDER BY number"}[direction]
        number = of.number if of else self.get("current")
        row = self._database.execute(f"SELECT * FROM steps WHERE number {which}", [number]).fetchone()
        return row and Step(row[0], row[1], row[2], json.loads(row[3]))

    def document(self, plan: int) -> bytes:
        (packed,) = self._database.execute("SELECT document FROM plans WHERE number = ?", [plan]).fetchone()
        return zlib.decompress(packed)

    def add(self, label: str, plan: int | bytes, edits: Any, *, is_saved: bool = False, **settings: Any) -> Step:
        """A step after the current one, in place of those that were undone. A new plan is given as its document."""
        with self._as_input_error(), self._database as database:
            database.execute("DELETE FROM steps WHERE number > ?", [self.get("current")])
            if isinstance(plan, bytes):
                plan = database.execute("INSERT INTO plans VALUES (NULL, ?)", [zlib.compress(plan)]).lastrowid or 0
            row = label, plan, json.dumps(edits)
            number = database.execute("INSERT INTO steps VALUES (NULL, ?, ?, ?)", row).lastrowid or 0
            latest = "SELECT number FROM steps ORDER BY number DESC LIMIT ?"
            database.execute(f"DELETE FROM steps WHERE number NOT IN ({latest})", [_MOST_STEPS])
            database.execute("DELETE FROM plans WHERE number NOT IN (SELECT plan FROM steps)")
            self.set(current=number, **settings, **({"saved": number} if is_saved else {}))
        return Step(number, label, plan, edits)

"""Reads the tables and views of a SQLite file, which is never written to."""

import shutil
import tempfile
import time
import warnings
from contextlib import closing
from pathlib import Path
from typing import Any

from isched_core import InputError, IschedWarning
from isched_sql import limits

_STEPS_BETWEEN_LOOKS = 100_000
_NAMES = r"SELECT name FROM sqlite_master WHERE type IN ('table', 'view') AND name NOT LIKE 'sqlite\_%' ESCAPE '\'"


def read_database(path: Path) -> dict[str, list[list[Any]]]:
    """The rows of each table and view, the header first.

    SQLite creates two files beside a database with a write-ahead log. Unless they are there, a copy is read.
    """
    path = path.resolve()
    try:
        with path.open("rb") as file:
            has_log = file.read(19)[18:] == b"\2"
        if not has_log or Path(f"{path}-shm").exists():
            return _tables(path)
        with tempfile.TemporaryDirectory() as folder:
            for part in filter(Path.exists, (path, Path(f"{path}-wal"))):
                shutil.copyfile(part, Path(folder, part.name))
            return _tables(Path(folder, path.name))
    except OSError as error:
        raise InputError(f"this SQLite file cannot be read: {error.strerror}") from None


def _tables(path: Path) -> dict[str, list[list[Any]]]:
    import sqlite3

    deadline, room, tables = time.monotonic() + limits.SECONDS, limits.CELLS, {}
    try:
        with closing(sqlite3.connect(f"{path.as_uri()}?mode=ro", uri=True)) as database:
            database.set_progress_handler(lambda: time.monotonic() > deadline, _STEPS_BETWEEN_LOOKS)
            for (name,) in database.execute(_NAMES).fetchall():
                try:
                    cursor = database.execute('SELECT * FROM "{}"'.format(name.replace('"', '""')))
                    header = [column[0] for column in cursor.description]
                    rows = cursor.fetchmany(room // len(header) + 1)
                except sqlite3.OperationalError as error:
                    if time.monotonic() > deadline:
                        raise InputError(f"{name!r} was stopped at the limit of {limits.SECONDS:g} seconds") from None
                    # A view may need a function that only its own program has.
                    warnings.warn(f"the table {name!r} cannot be read, and is left out: {error}", IschedWarning, 2)
                    continue
                if (room := room - len(rows) * len(header)) < 0:
                    raise InputError(f"with {name!r}, the database is over the limit of {limits.CELLS:,} cells")
                tables[name] = [header, *map(list, rows)]
    except sqlite3.Error as error:
        raise InputError(f"this SQLite file cannot be read: {error}") from None
    return tables

"""The `sql` source of tables."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

from isched_core import InputError
from isched_core.plugin import TableSource
from isched_sql.child import answer
from isched_sql.columns import text_of, typed
from isched_sql.sqlite import read_database

_MOST_TABLES_LISTED = 60
_MOST_COLUMNS_LISTED = 40


class Sql(TableSource):
    summary = "SELECT queries in a mapping, on DuckDB; reads SQLite files"
    signature = b"SQLite format 3\0"

    def read(self, path: Path) -> dict[str, list[list[Any]]]:
        return read_database(path)

    def query(
        self, text: str, tables: Mapping[str, Mapping[str, Sequence[Any]]]
    ) -> tuple[list[list[Any]], Mapping[str, Collection[str]]]:
        # A table whose name is nowhere in the text need not be loaded.
        loaded = {
            name: {header: typed(cells) for header, cells in columns.items()}
            for name, columns in tables.items()
            if name.replace('"', '""').lower() in text.lower()
        }
        if isinstance(reply := answer(text, loaded), str):
            lines = [*filter(str.strip, reply.splitlines()), "The tables are:"]
            listed = []
            for name in sorted(tables, key=lambda name: name not in loaded):
                kinds = {header: f" {column.kind}" for header, column in loaded.get(name, {}).items()}
                columns = [_identifier(header) + kinds.get(header, "") for header in tables[name]]
                listed.append(f"{_identifier(name)} ({', '.join(_first(columns, _MOST_COLUMNS_LISTED))})")
            raise InputError("\n    ".join(["\n  ".join(lines), *_first(listed, _MOST_TABLES_LISTED)]))
        rows, read = reply
        for table, headers in read.items():
            for at, header in enumerate(rows[0]):
                if header in headers and loaded[table][header].has_text:
                    _restore(rows, at, tables[table][header])
        return rows, read


def _first(names: list[str], count: int) -> list[str]:
    return names if len(names) <= count else [*names[:count], f"and {len(names) - count:,} more"]


def _restore(rows: list[list[Any]], at: int, cells: Sequence[Any]) -> None:
    """A workbook's numbers and dates go through a query as text if their column holds text too."""
    others = (cell for cell in cells if not isinstance(cell, str | None))
    originals = {text: cell for cell in others if not (text := text_of(cell)).isdecimal()}
    for row in rows[1:] if originals else ():
        row[at] = originals.get(row[at], row[at]) if isinstance(row[at], str) else row[at]


def _identifier(name: str) -> str:
    """As a query has to spell it. Of SQL's reserved words, these are the ones that plants use as headers."""
    is_reserved = name.lower() in ("order", "group", "from", "to", "end", "table", "default", "check", "limit")
    return name if name.isidentifier() and not is_reserved else '"' + name.replace('"', '""') + '"'

"""The child process: answers one query on DuckDB, which is shut off from files, the network and extensions."""

import json
from collections.abc import Callable, Mapping
from typing import Any

import duckdb

from isched_sql.columns import NO_NUMBER
from isched_sql.usage import MisleadingQuery, Reply, Tables, Usage

_SETTINGS: dict[str, Any] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "enable_external_access": False,
    "python_enable_replacements": False,
    "temp_directory": "",
    # With more, the order of the rows would differ from run to run, and so might the plan.
    "threads": 1,
    "lock_configuration": True,
}


def reply_to(text: str, tables: Tables, most_cells: int) -> Reply | None:
    """None if it gives too many cells."""
    connection = duckdb.connect(":memory:", config=_SETTINGS)
    try:
        if [statement.type for statement in connection.extract_statements(text)] != [duckdb.StatementType.SELECT]:
            return "it must be one SELECT" + ", and a PIVOT must list its values with IN" * (
                " pivot " in f" {text} ".lower()
            )
        (tree,) = connection.execute("SELECT json_serialize_sql($1)", [text]).fetchall()[0]
        usage = Usage(json.loads(tree), tables)
        read, kinds = usage.columns_read(), usage.kinds()
        for name in read:
            _load(connection, name, {header: (kinds[name, header], own.cells) for header, own in tables[name].items()})
        header = [column[0] for column in connection.execute(text).description]
        rows = connection.fetchmany(most_cells // len(header) + 1)
    except (duckdb.Error, MisleadingQuery) as error:
        return str(error)
    return None if len(rows) * len(header) > most_cells else ([header, *map(list, rows)], read)


def _load(connection: duckdb.DuckDBPyConnection, name: str, columns: Mapping[str, tuple[str, str]]) -> None:
    texts = """from_json(?, '["VARCHAR"]')"""
    marks = ", ".join(f"'{mark}'" for mark in NO_NUMBER)
    numbers = f"list_transform({texts}, lambda text: if(lower(text) IN ({marks}), NULL, text))"
    selected = [
        f"unnest({texts if kind == 'VARCHAR' else numbers})::{kind} AS {_quoted(header)}"
        for header, (kind, _) in columns.items()
    ]
    cells = [cells for _, cells in columns.values()]
    connection.execute(f"CREATE TABLE {_quoted(name)} AS SELECT {', '.join(selected)}", cells)


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def serve(receive: Callable[[], tuple[str, Tables, int]], send: Callable[[object], None]) -> None:
    send(reply_to(*receive()))

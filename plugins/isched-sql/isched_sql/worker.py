"""The child process: answers one query on DuckDB, which is shut off from files, the network and extensions."""

import json
from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeAlias

import duckdb

#: By table and header: the column's type, and its cells as JSON.
Tables: TypeAlias = Mapping[str, Mapping[str, tuple[str, str]]]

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


def reply_to(text: str, tables: Tables, most_cells: int) -> tuple[list[list[Any]], dict[str, list[str]]] | str | None:
    """The rows and what was read; or why the query is wrong; or None if it gives too many cells."""
    connection = duckdb.connect(":memory:", config=_SETTINGS)
    try:
        if [statement.type for statement in connection.extract_statements(text)] != [duckdb.StatementType.SELECT]:
            return "it must be one SELECT" + ", and a PIVOT must list its values with IN" * (
                " pivot " in f" {text} ".lower()
            )
        (tree,) = connection.execute("SELECT json_serialize_sql($1)", [text]).fetchall()[0]
        read = _columns_read(json.loads(tree), tables)
        for name in read:
            _load(connection, name, tables[name])
        header = [column[0] for column in connection.execute(text).description]
        rows = connection.fetchmany(most_cells // len(header) + 1)
    except duckdb.Error as error:
        return str(error)
    return None if len(rows) * len(header) > most_cells else ([header, *map(list, rows)], read)


def _load(connection: duckdb.DuckDBPyConnection, name: str, columns: Mapping[str, tuple[str, str]]) -> None:
    selected = [
        f"""unnest(from_json(?, '["VARCHAR"]'))::{kind} AS {_quoted(header)}""" for header, (kind, _) in columns.items()
    ]
    cells = [cells for _, cells in columns.values()]
    connection.execute(f"CREATE TABLE {_quoted(name)} AS SELECT {', '.join(selected)}", cells)


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _columns_read(tree: object, tables: Tables) -> dict[str, list[str]]:
    """By their names alone: a column counts in each table of the query that has one of that name."""
    nodes = list(_nodes(tree))
    named = {node["table_name"].lower() for node in nodes if node.get("type") == "BASE_TABLE"}
    columns = {name.lower() for node in nodes for name in _column_names(node)}
    takes_all = any(node.get("class") == "STAR" or node.get("ref_type") == "NATURAL" for node in nodes)
    return {
        name: [header for header in headers if takes_all or header.lower() in columns]
        for name, headers in tables.items()
        if name.lower() in named
    }


def _column_names(node: dict[str, Any]) -> list[str]:
    """Those of a reference, of a join's USING and of an UNPIVOT's list."""
    listed = [value.get("value") for value in node.get("values") or () if isinstance(value, dict)]
    names = [*node.get("column_names", ()), *node.get("using_columns", ()), *listed]
    return [name for name in names if isinstance(name, str)]


def _nodes(tree: object) -> Iterator[dict[str, Any]]:
    if isinstance(tree, dict):
        yield tree
    for branch in tree.values() if isinstance(tree, dict) else tree if isinstance(tree, list) else ():
        yield from _nodes(branch)


def serve(receive: Callable[[], tuple[str, Tables, int]], send: Callable[[object], None]) -> None:
    send(reply_to(*receive()))

"""The sheets of whatever holds tables: a text file, a workbook, or a folder of either."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from isched_core.bundled.plant.formats.text import parse_text
from isched_core.bundled.plant.formats.workbooks import is_workbook, parse_workbook
from isched_core.bundled.plant.reading.cells import is_blank, plain_cell
from isched_core.bundled.plant.reading.columns import find_columns
from isched_core.bundled.plant.reading.layouts import LAYOUTS, ROUTINGS, Layout
from isched_core.bundled.plant.reading.lexicon import set_of
from isched_core.bundled.plant.reading.messages import Messages
from isched_core.bundled.plant.reading.options import UNUSED, Options, SheetOptions
from isched_core.bundled.plant.reading.queries import Queries
from isched_core.bundled.plant.reading.roles import is_schedule, role_of_name
from isched_core.bundled.plant.reading.sheet import Sheet
from isched_core.bundled.plant.reading.table import Table
from isched_core.errors import InputError, quoted, raise_all, suggestion
from isched_core.files import is_stray
from isched_core.formats.source import Source, read_bytes
from isched_core.formats.table_source import TABLE_SOURCES, TableSource
from isched_core.notes import Concern, warn

_EXTENSIONS = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")

# Documents, pictures, programs, archives and mappings.
_NO_TABLES = set_of(".md .rst .pdf .doc .docx .html .png .jpg .svg .py .ipynb .sh .bat .sql .log .zip .toml")
_SQLITE = b"SQLite format"


def sheets_of(source: Source, layout: Layout = ROUTINGS, options: Options | None = None) -> list[Sheet]:
    """Those that hold anything. `layout` helps to tell a text file's delimiter, and `options` are a plant's."""
    if source.path.is_dir() and not source.data:
        sheets = [sheet for path in table_files(source.path) for sheet in _sheets_of_file(source, path)]
        sheets += _sheets_of_other_files(source, options) if options else []
    else:
        sheets = _parsed(source, layout)
    sheets = [sheet for sheet in sheets if sheet.fault or not all(is_blank(cell) for row in sheet.rows for cell in row)]
    if not sheets:
        raise InputError("the table is empty" if source.data else f"the folder has no table ({', '.join(_EXTENSIONS)})")
    return sheets


def _parsed(source: Source, layout: Layout) -> list[Sheet]:
    if is_workbook(source.data):
        return parse_workbook(source.data)
    if (plugin := table_source_for(source.data)) is None:
        return [parse_text(source, layout)]
    tables = plugin().read(source.path).items()
    return [Sheet([list(map(plain_cell, row)) for row in rows], name, f"table {quoted(name)}") for name, rows in tables]


def table_source_for(data: bytes) -> type[TableSource] | None:
    """The plugin that reads a binary file of tables. Text and workbooks cost no look at the plugins."""
    if b"\0" not in data[:1000] or is_workbook(data):
        return None
    for plugin in TABLE_SOURCES.working().values():
        if plugin.signature and data.startswith(plugin.signature):
            return plugin
    if data.startswith(_SQLITE):
        raise InputError("a SQLite file needs the plugin isched-sql; install it with: pip install ./plugins/isched-sql")
    return None


def is_database(data: bytes) -> bool:
    return data.startswith(_SQLITE) or table_source_for(data) is not None


def table_files(folder: Path) -> list[Path]:
    return [path for path in _files(folder) if path.suffix.lower() in _EXTENSIONS]


def _sheets_of_other_files(folder: Source, options: Options) -> list[Sheet]:
    """Of a folder's files with no table's extension, reads those that the mapping names, and names the rest."""
    queries = " ".join(own.query[1] for own in options.tables.values() if own.query)
    sheets, read = [], {path.stem.casefold() for path in table_files(folder.path)}
    for path in (path for path in _files(folder.path) if path.suffix.lower() not in _EXTENSIONS):
        is_copy = path.name.partition(".")[0].casefold() in read
        is_queried = re.search(rf'(?i)\b(from|join|unpivot)\s+"?{re.escape(path.stem)}\b', queries)
        may_be_table = not is_copy and path.suffix.lower() not in _NO_TABLES
        if path.name in options.sheets or (may_be_table and (path.stem in options.sheets or is_queried)):
            sheets += _sheets_of_file(folder, path)
        elif may_be_table and options.others != UNUSED and not _is_our_output(path):
            text = f"{path.name} is not read, since it has no table's extension; a mapping can give it a role"
            concern = Concern.UNMAPPED | Concern.WRONG_PLAN if role_of_name(path.stem) else Concern.UNMAPPED
            warn(f"{text} under [sheets], or mark it unused", concern=concern)
        else:
            folder.note(f"{path.name} is not read")
    return sheets


def _is_our_output(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return b'"isched-' in file.read(100)
    except OSError:
        return False


def _files(folder: Path) -> list[Path]:
    try:
        return sorted(path for path in folder.iterdir() if path.is_file() and not is_stray(path))
    except OSError as error:
        raise InputError(f"it cannot be read: {error.strerror}") from None


def _sheets_of_file(folder: Source, path: Path) -> list[Sheet]:
    try:
        role = role_of_name(path.stem) or "routings"
        if role not in ("routings", "orders") and not path.stat().st_size:
            warn(f"{path.name} is empty, so the plan has no {role}", concern=Concern.DOUBT)
            return []
        source = replace(folder, path=path, data=read_bytes(path), columns=folder.columns if role == "routings" else {})
        sheets = sheets_of(source, LAYOUTS[role])
    except InputError as error:
        return [Sheet([], path.stem, path.name, full_name=path.name, fault=str(error))]
    if is_schedule(sheets[0]):  # a plan that was saved beside the plant has sheets of orders too
        sheets = sheets[:1]
    if len(sheets) == 1:
        return [replace(sheets[0], name=path.stem, place=path.name, full_name=path.name)]
    return [
        replace(sheet, place=f"{path.name}, {sheet.place}", full_name=f"{path.name}#{sheet.name}") for sheet in sheets
    ]


def picked(sheets: list[Sheet], name: str) -> Sheet:
    """The sheet that FILE#SHEET names."""
    for sheet in sheets:
        if sheet.name == name and sheet.place:
            return sheet
    raise InputError(
        f"it has no sheet {quoted(name)}{suggestion(name, [sheet.name for sheet in sheets if sheet.place])}"
    )


def only_sheet(
    source: Source, layout: Layout, options: SheetOptions | None = None, sheets: Sequence[Sheet] = ()
) -> Sheet:
    """Of a file that is to hold one table: the sheet that is picked, named for it, or has its header.

    `sheets` are the file's, if they have been read already.
    """
    sheets = list(sheets) or sheets_of(source, layout)
    raise_all([f"{sheet.place}: {sheet.fault}" for sheet in sheets if sheet.fault])
    if source.instance is not None:
        return picked(sheets, source.instance)
    sheets = [sheet for sheet in sheets if layout.role in (role_of_name(sheet.name), sheet.name)] or sheets
    shares = {sheet: find_columns(sheet, layout, options).share for sheet in sheets}
    if len(complete := [sheet.name for sheet, share in shares.items() if share == 1]) > 1:
        raise InputError(
            f"the sheets {' and '.join(map(quoted, complete))} each hold such a table; pick one with FILE#SHEET"
        )
    return max(shares, key=shares.__getitem__)


def own_table(source: Source, layout: Layout, options: SheetOptions | None, sheets: Sequence[Sheet] = ()) -> Table:
    """A table in a file of its own, such as the actuals or a plan, read as its part of the mapping says."""
    messages = Messages()
    if options is None or options.query is None:
        sheet = only_sheet(source, layout, options, sheets)
    else:
        queries = Queries(dict.fromkeys(sheets or sheets_of(source, layout), SheetOptions()), messages)
        made = queries.sheet(layout.role, options)
        messages.raise_errors()
        assert made is not None
        sheet = made
    return Table(sheet, find_columns(sheet, layout, options), messages, options)

"""Writes rows as an xlsx workbook: text stays text, dates are dates.

It writes the markup itself, a column at a time: openpyxl and XlsxWriter spend most of their time on each cell's object.
"""

import io
import re
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime, time
from decimal import Decimal
from html import escape
from typing import Any

from isched_core.bundled.plant.formats.text import Rows
from isched_core.bundled.plant.reading.sheet import column_letter
from isched_core.errors import UnsupportedError
from isched_core.model.time.clock import iso
from isched_core.model.units import plain
from isched_core.progress import report

MOST_ROWS = 1_048_576

_MOST_COLUMNS = 16_384
_LONGEST_CELL = 32_767
_WORKBOOK_DIGITS = 15
_ROWS_MEASURED = 500
_ROWS_AT_ONCE = 5_000
_SPREADSHEET_ZERO = datetime(1899, 12, 30)
# What XML cannot hold, and what would be taken for the escape of that.
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


_XML = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_RELATIONS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"

# By style: a number format and a font. The format 49, "@", keeps a cell text after it has been edited.
_TEXT, _HEADING, _MOMENT, _DAY, _HOUR = range(1, 6)
_STYLES = (
    f'<styleSheet {_MAIN}><numFmts count="2"><numFmt numFmtId="164" formatCode="yyyy\\-mm\\-dd\\ hh:mm"/>'
    '<numFmt numFmtId="165" formatCode="yyyy\\-mm\\-dd"/></numFmts>'
    '<fonts count="2"><font><sz val="11"/><name val="Calibri"/></font>'
    '<font><b/><sz val="11"/><name val="Calibri"/></font></fonts>'
    '<fills count="2"><fill><patternFill patternType="none"/></fill>'
    '<fill><patternFill patternType="gray125"/></fill></fills>'
    '<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>'
    '<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs><cellXfs count="6">'
    + "".join(
        f'<xf numFmtId="{code}" fontId="{font}" fillId="0" borderId="0" xfId="0" applyNumberFormat="1" applyFont="1"'
        + (' applyAlignment="1"><alignment horizontal="left" indent="1"/></xf>' if code else "/>")
        for code, font in ((0, 0), (49, 0), (49, 1), (164, 0), (165, 0), (20, 0))
    )
    + '</cellXfs><cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>'
)


def dump_workbook(sheets: Mapping[str, Rows]) -> bytes:
    """The first row of each sheet is its header."""
    for name, rows in sheets.items():
        if len(rows) > MOST_ROWS or len(rows[0]) > _MOST_COLUMNS:
            limit, size = f"{MOST_ROWS:,} rows of {_MOST_COLUMNS:,} columns", f"{len(rows):,} of {len(rows[0]):,}"
            raise UnsupportedError(f"a sheet holds {limit}, and the {name} need {size}; write JSON or CSV")
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED, compresslevel=2) as archive:
        for path, markup in _frame(sheets).items():
            archive.writestr(path, _XML + markup)
        for number, rows in enumerate(sheets.values(), 1):
            with archive.open(f"xl/worksheets/sheet{number}.xml", "w") as file:
                for piece in _sheet(rows):
                    file.write(piece.encode())
    return output.getvalue()


def _frame(sheets: Mapping[str, Rows]) -> dict[str, str]:
    """The parts that list the sheets."""
    parts = {f"worksheets/sheet{number}.xml": "worksheet" for number in range(1, len(sheets) + 1)} | {
        "styles.xml": "styles"
    }
    types = "".join(
        f'<Override PartName="/xl/{path}" ContentType="{_TYPE}.{kind}+xml"/>'
        for path, kind in {"workbook.xml": "sheet.main", **parts}.items()
    )
    listed = "".join(f'<sheet name="{name}" sheetId="{at}" r:id="rId{at}"/>' for at, name in enumerate(sheets, 1))
    ranges = "".join(
        f'<definedName name="_xlnm._FilterDatabase" localSheetId="{at}" hidden="1">'
        f"'{name}'!$A$1:${column_letter(len(rows[0]) - 1)}${len(rows)}</definedName>"
        f'<definedName name="_xlnm.Print_Titles" localSheetId="{at}">\'{name}\'!$1:$1</definedName>'
        for at, (name, rows) in enumerate(sheets.items())
    )
    return {
        "[Content_Types].xml": f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{types}</Types>',
        "_rels/.rels": _relationships({"xl/workbook.xml": "officeDocument"}),
        "xl/workbook.xml": f'<workbook {_MAIN} xmlns:r="{_RELATIONS}"><bookViews><workbookView/></bookViews>'
        f"<sheets>{listed}</sheets><definedNames>{ranges}</definedNames></workbook>",
        "xl/_rels/workbook.xml.rels": _relationships(parts),
        "xl/styles.xml": _STYLES,
    }


def _relationships(kinds: Mapping[str, str]) -> str:
    entries = "".join(
        f'<Relationship Id="rId{at}" Type="{_RELATIONS}/{kind}" Target="{path}"/>'
        for at, (path, kind) in enumerate(kinds.items(), 1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{entries}</Relationships>'


def _sheet(rows: Rows) -> Iterator[str]:
    area, widest = f"A1:{column_letter(len(rows[0]) - 1)}{len(rows)}", 110 if len(rows[0]) < 3 else 50
    sample = zip(*rows[:: len(rows) // _ROWS_MEASURED + 1], strict=True)
    widths = (min(max(_width(cells[0]) + 3, *map(_width, cells)) + 3, widest) for cells in sample)
    yield (
        f'{_XML}<worksheet {_MAIN}><sheetPr><pageSetUpPr fitToPage="1"/></sheetPr><dimension ref="{area}"/>'
        '<sheetViews><sheetView workbookViewId="0">'
        '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews><cols>'
    )
    yield "".join(f'<col min="{at}" max="{at}" width="{width}" customWidth="1"/>' for at, width in enumerate(widths, 1))
    yield f"</cols><sheetData>{_rows(rows[:1], 1, _HEADING)}"
    for done in range(1, len(rows), _ROWS_AT_ONCE):
        yield _rows(rows[done : done + _ROWS_AT_ONCE], done + 1, _TEXT)
        report("Writing rows", min(done + _ROWS_AT_ONCE, len(rows)), len(rows))
    yield f'</sheetData><autoFilter ref="{area}"/><pageSetup orientation="landscape" fitToHeight="0"/></worksheet>'


def _rows(rows: Rows, first: int, text_style: int) -> str:
    numbers = list(map(str, range(first, first + len(rows))))
    columns: list[Sequence[str]] = [[f'<row r="{number}">' for number in numbers]]
    for at, values in enumerate(zip(*rows, strict=True)):
        letter, contents = column_letter(at), {value: _content(value, text_style) for value in set(values) - {None}}
        pairs = zip(numbers, values, strict=True)
        columns.append(
            ["" if value is None else f'<c r="{letter}{number}"{contents[value]}' for number, value in pairs]
        )
    return "</row>".join(map("".join, zip(*columns, strict=True))) + "</row>"


def _content(value: Any, text_style: int) -> str:
    """A cell's markup after its place."""
    if isinstance(value, str):
        if len(value) > _LONGEST_CELL:
            raise UnsupportedError(f"a workbook cell holds at most {_LONGEST_CELL:,} characters")
        text = _UNWRITABLE.sub(lambda match: f"_x{ord(match[0]):04X}_", escape(value, quote=False))
        return f' s="{text_style}" t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>'
    if type(value) is int and value < 10**_WORKBOOK_DIGITS:
        return f"><v>{value}</v></c>"
    if isinstance(value, Decimal) or type(value) is int:
        return _content(plain(value), text_style)
    if isinstance(value, time):
        return f' s="{_HOUR}"><v>{(value.hour * 3600 + value.minute * 60 + value.second) / 86_400}</v></c>'
    if isinstance(value, date):
        moment, style = (value, _MOMENT) if isinstance(value, datetime) else (datetime.combine(value, time()), _DAY)
        if moment.year <= _SPREADSHEET_ZERO.year + 1:
            return _content(iso(moment, " "), text_style)
        return f' s="{style}"><v>{(moment - _SPREADSHEET_ZERO).total_seconds() / 86_400}</v></c>'
    return f"><v>{value}</v></c>"


def _width(value: object) -> int:
    text = "" if value is None else str(value)[: 16 if isinstance(value, date) else 200]
    return len(text) + sum(letter >= "\u2e80" for letter in text)

"""What a workbook says beyond its values, and the fast reader leaves out: formulas, formats and hidden rows."""

import io
import posixpath
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from itertools import product
from typing import TypeAlias
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from isched_core.bundled.plant.reading.cells import Displayed, Percentage, Unreadable
from isched_core.bundled.plant.reading.sheet import Sheet, column_letter

#: A row and a column, counted from 0.
Place: TypeAlias = tuple[int, int]

HOLDS_ERROR = "it holds the spreadsheet error "
_QUOTED_AT_START = re.compile(r"(?:[^'\\]|\\.)*'\s*(?:$|[+|;,])", re.DOTALL)
_TRUE = ("1", "true")
_BOOK_PARTS = ("workbook.xml", "_rels/workbook.xml.rels")
_BUILT_IN_FORMATS = {"2": "0.00", "4": "#,##0.00", "9": "0%", "10": "0.00%"}
_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[.*?\]')
_NOT_CALCULATED = "its formula has no saved value; open the workbook in a spreadsheet program and save it again"
# The reader fills all the space up to the last cell. A larger area must be filled at least this densely.
_MOST_CELLS, _LEAST_DENSITY = 8_000_000, 0.05
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


@dataclass
class Corrections:
    """What the markup says of the cells of one sheet."""

    #: Why the sheet's values must not be read at all.
    refusal: str = ""
    hidden_rows: list[int] = field(default_factory=list)
    #: Why a cell has no usable value.
    faults: dict[Place, str] = field(default_factory=dict)
    #: The corners of the merged areas of an ods file. The reader knows those of other workbooks.
    merged: list[tuple[Place, Place]] = field(default_factory=list)
    #: What a cell's value is multiplied by before it is shown with a percent sign.
    percentages: dict[Place, int] = field(default_factory=dict)
    #: How many decimals a cell shows.
    decimals: dict[Place, int] = field(default_factory=dict)
    #: Where the program took a typed quotation mark for its own sign that a cell is text.
    quoted: list[Place] = field(default_factory=list)

    def apply(self, sheet: Sheet) -> None:
        sheet.hidden_rows = tuple(self.hidden_rows)
        for place, reason in self.faults.items():
            _put(sheet, place, Unreadable(reason))
        for place in self.quoted:
            if isinstance(text := _get(sheet, place), str) and _QUOTED_AT_START.match(text) and text[0] != "'":
                _put(sheet, place, "'" + text)
        for place, factor in self.percentages.items():
            if isinstance(value := _get(sheet, place), int | float) and not isinstance(value, bool):
                _put(sheet, place, percentage := Percentage(value))
                percentage.points = value * factor
        self._tell_decimals_apart(sheet)

    def _tell_decimals_apart(self, sheet: Sheet) -> None:
        """Where one column shows the same number as 1.1 and as 1.10, they are two names, everywhere on the sheet."""
        displays: dict[Place, str] = {}
        for place, decimals in self.decimals.items():
            value = _get(sheet, place)
            if isinstance(value, float) and value % 1 and float(text := f"{value:.{decimals}f}") == value:
                displays[place] = text
        ambiguous = set()
        for column in {column for _, column in displays}:
            first: dict[float, str] = {}
            for row in range(len(sheet.rows)):
                if isinstance(value := _get(sheet, (row, column)), float):
                    text = displays.get((row, column)) or str(value)
                    ambiguous |= {value} if first.setdefault(value, text) != text else set()
        for (row, column), text in displays.items():
            if (value := sheet.rows[row][column]) in ambiguous:
                sheet.rows[row][column] = displayed = Displayed(value)
                displayed.text = text


def _get(sheet: Sheet, place: Place) -> object:
    row, column = place
    return sheet.rows[row][column] if row < len(sheet.rows) and column < len(sheet.rows[row]) else None


def _put(sheet: Sheet, place: Place, value: object) -> None:
    row, column = place
    sheet.rows += [[] for _ in range(row + 1 - len(sheet.rows))]
    sheet.rows[row] += [""] * (column + 1 - len(sheet.rows[row]))
    sheet.rows[row][column] = value


class XlsxMarkup:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._members = {_plain_path(name): name for name in archive.namelist()}
        book, links = (ElementTree.fromstring(self._part(f"xl/{name}")) for name in _BOOK_PARTS)
        targets = {link.get("Id"): _plain_path(link.get("Target", "")) for link in links}
        self._paths = {
            sheet.get("name"): posixpath.join("xl", targets[link])
            for sheet in book.iterfind("{*}sheets/{*}sheet")
            for key, link in sheet.items()
            if key.endswith("}id")
        }
        self._recalculates = any(each.get("fullCalcOnLoad") in _TRUE for each in book.iterfind("{*}calcPr"))
        #: By style: the decimals that it shows, what it multiplies by to show a percentage, and its quote prefix.
        self._decimals, self._percentages, self._quoted = dict[str, int](), dict[str, int](), set[str]()
        if "xl/styles.xml" in self._members:
            self._read_styles(ElementTree.fromstring(self._part("xl/styles.xml")))

    @staticmethod
    def fits(archive: zipfile.ZipFile) -> bool:
        return "xl/workbook.xml" in map(_plain_path, archive.namelist())

    def _part(self, path: str) -> bytes:
        return self._archive.read(self._members[posixpath.normpath(path).lstrip("/")])

    def _read_styles(self, styles: Element) -> None:
        own = {each.get("numFmtId", ""): each.get("formatCode", "") for each in styles.iterfind("{*}numFmts/*")}
        codes = _BUILT_IN_FORMATS | own
        for number, each in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
            style, code = str(number), codes.get(each.get("numFmtId", ""), "")
            if match := re.fullmatch(r"[#,]*0\.(0+)", code):
                self._decimals[style] = len(match[1])
            elif "%" in re.sub(r"_.|\[.*?\]", "", code):
                self._percentages[style] = 100 if "%" in _LITERALS.sub("", code) else 1
            if each.get("quotePrefix") in _TRUE:
                self._quoted.add(style)

    def corrections(self, name: str) -> Corrections:
        content, found = self._part(self._paths[name]), Corrections()
        formulas: defaultdict[int, list[tuple[Place, str | None]]] = defaultdict(list)
        lowest = widest = (0, 0)
        count = 0
        for place, cell in _filled_cells(content, found.hidden_rows):
            count, lowest, widest = count + 1, max(lowest, place), place if place[1] > widest[1] else widest
            if cell[0].tag.endswith("}f") and cell.get("t") != "e":
                saved = cell.findtext("{*}v", "")
                formulas[place[1]].append((place, saved if saved or cell.get("t") == "str" else None))
            if style := cell.get("s"):
                self._note_style(found, place, style)
        for own in formulas.values():
            # Libraries that write formulas save nothing for them, or 0 and a flag that asks for calculation.
            are_placeholders = self._recalculates and all(saved in ("0", "", None) for _, saved in own)
            found.faults |= {place: _NOT_CALCULATED for place, saved in own if are_placeholders or saved is None}
        if (area := (lowest[0] + 1) * (widest[1] + 1)) > max(_MOST_CELLS, count / _LEAST_DENSITY):
            far = " and ".join(dict.fromkeys(f"{column_letter(column)}{row + 1}" for row, column in (widest, lowest)))
            found.refusal = f"it spans {area:,} cells, out to {far}; delete those far outside its table"
        return found

    def _note_style(self, found: Corrections, place: Place, style: str) -> None:
        if style in self._decimals:
            found.decimals[place] = self._decimals[style]
        if style in self._percentages:
            found.percentages[place] = self._percentages[style]
        if style in self._quoted:
            found.quoted.append(place)


def _plain_path(name: str) -> str:
    return name.replace("\\", "/").lower()


def _filled_cells(content: bytes, hidden_rows: list[int]) -> Iterator[tuple[Place, Element]]:
    """Adds to `hidden_rows` on its way. A row or cell that does not give its place follows the one before."""
    row = -1
    for _, element in ElementTree.iterparse(io.BytesIO(content)):
        if element.tag.endswith("}row"):
            row, column = int(element.get("r", row + 2)) - 1, -1
            hidden_rows += [row] * (element.get("hidden") in _TRUE)
            for cell in element:
                if reference := cell.get("r"):
                    letters = reference.rstrip("0123456789")
                    row, column = int(reference[len(letters) :]) - 1, _column(letters)
                else:
                    column += 1
                if len(cell):
                    yield (row, column), cell
            element.clear()


@cache
def _column(letters: str) -> int:
    return sum((ord(letter) - ord("A") + 1) * 26**power for power, letter in enumerate(letters.upper()[::-1])) - 1


def ods_corrections(content: bytes) -> dict[str, Corrections]:
    """By the name of each sheet."""
    by_name, found, top = {}, Corrections(), 0
    for _, element in ElementTree.iterparse(io.BytesIO(content)):
        if element.tag == f"{_TABLE}table-row":
            rows = range(top, top := top + int(element.get(f"{_TABLE}number-rows-repeated", 1)))
            _look_over(element, rows, found)
            element.clear()
        elif element.tag == f"{_TABLE}table":
            by_name[element.get(f"{_TABLE}name", "")] = found
            found, top = Corrections(), 0
    return by_name


def _look_over(row: Element, rows: range, found: Corrections) -> None:
    if row.get(f"{_TABLE}visibility") in ("collapse", "filter") and any(map(len, row)):
        found.hidden_rows += rows
    left = 0
    for cell in row:
        columns = range(left, left := left + int(cell.get(f"{_TABLE}number-columns-repeated", 1)))
        if (height := int(cell.get(f"{_TABLE}number-rows-spanned", 1))) > 1:
            found.merged.append(((rows[0], columns[0]), (rows[0] + height - 1, columns[0])))
        kinds = [kind for key, kind in cell.items() if key.endswith("}value-type")]
        if "error" in kinds:  # the reader takes it for 0 if it is also typed as a number
            reason = HOLDS_ERROR + "".join(cell.itertext()).strip()
            found.faults |= dict.fromkeys(product(rows, columns), reason)
        elif "percentage" in kinds:
            found.percentages |= dict.fromkeys(product(rows, columns), 100)

"""What an xlsx file says beyond its values, and the fast reader leaves out: errors, formulas, formats, hidden rows."""

import io
import posixpath
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from isched_core.bundled.plant.formats.corrections import Corrections, Place
from isched_core.bundled.plant.reading.sheet import column_letter

_TRUE = ("1", "true")
_BOOK_PARTS = ("workbook.xml", "_rels/workbook.xml.rels")
_BUILT_IN_FORMATS = {"2": "0.00", "4": "#,##0.00", "9": "0%", "10": "0.00%"}
_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[.*?\]')
_NOT_CALCULATED = "its formula has no saved value; open the workbook in a spreadsheet program and save it again"
# The reader fills all the space up to the last cell. A larger area must be filled at least this densely.
_MOST_CELLS, _LEAST_DENSITY = 8_000_000, 0.05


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
        self._styles = {*self._decimals, *self._percentages, *self._quoted}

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
            if cell.get("t") == "e":
                found.faults[place] = f"it holds the spreadsheet error {cell.findtext('{*}v', '')}"
            elif cell[0].tag.endswith("}f"):
                saved = cell.findtext("{*}v", "")
                formulas[place[1]].append((place, saved if saved or cell.get("t") == "str" else None))
            if (style := cell.get("s")) in self._styles:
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

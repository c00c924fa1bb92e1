"""What an ods file says beyond its values, and the fast reader leaves out: errors, percentages and hidden rows."""

import io
import re
from collections import defaultdict
from itertools import product
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from isched_core.bundled.plant.formats.corrections import Corrections

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_TRACES = (rb"error.[\s>/]", rb"percentage.[\s>/]", rb"visibility\s*=")


class OdsMarkup:
    def __init__(self, content: bytes) -> None:
        self._by_name: defaultdict[str, Corrections] = defaultdict(Corrections)
        if not any(re.search(trace, content) for trace in _TRACES):
            return
        found, top = Corrections(), 0
        for _, element in ElementTree.iterparse(io.BytesIO(content)):
            if element.tag == f"{_TABLE}table-row":
                rows = range(top, top := top + int(element.get(f"{_TABLE}number-rows-repeated", 1)))
                _look_over(element, rows, found)
                element.clear()
            elif element.tag == f"{_TABLE}table":
                self._by_name[element.get(f"{_TABLE}name", "")] = found
                found, top = Corrections(), 0

    def corrections(self, name: str) -> Corrections:
        return self._by_name[name]


def _look_over(row: Element, rows: range, found: Corrections) -> None:
    if row.get(f"{_TABLE}visibility") in ("collapse", "filter") and any(map(len, row)):
        found.hidden_rows += rows
    left = 0
    for cell in row:
        columns = range(left, left := left + int(cell.get(f"{_TABLE}number-columns-repeated", 1)))
        kinds = [kind for key, kind in cell.items() if key.endswith("}value-type")]
        if "error" in kinds:
            reason = f"it holds the spreadsheet error {''.join(cell.itertext()).strip()}"
            found.faults |= dict.fromkeys(product(rows, columns), reason)
        elif "percentage" in kinds:
            found.percentages |= dict.fromkeys(product(rows, columns), 100)

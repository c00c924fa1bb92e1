"""The units in which items are counted. Each item has one, and its quantities in all tables are converted to it."""

import unicodedata
from fractions import Fraction
from typing import NamedTuple

from isched_core.bundled.plant.reading import cells
from isched_core.bundled.plant.reading.numbers import Exact, simplest
from isched_core.bundled.plant.reading.table import Table
from isched_core.errors import quoted

_SIZES = {
    "count": {
        "pc pcs piece pieces ea each unit units no nos st stk stck stück stueck pce 个 件 只 台": "1",
        "dz doz dozen dozens dutzend 打": "12",
    },
    "mass": {
        "mg": "0.001",
        "g gr gram grams gramm 克": "1",
        "kg kgs kilo kilogram kilograms kilogramm 千克 公斤": "1000",
        "t tonne tonnes 吨": "1000000",
        "oz ounce ounces": "28.349523125",
        "lb lbs pound pounds": "453.59237",
    },
    "length": {
        "mm 毫米": "1",
        "cm 厘米": "10",
        "m metre metres meter meters 米": "1000",
        "km": "1000000",
        "in inch inches": "25.4",
        "ft foot feet": "304.8",
        "yd yard yards": "914.4",
    },
    "volume": {
        "ml cm3 毫升": "1",
        "cl": "10",
        "dl": "100",
        "l ltr litre litres liter liters 升": "1000",
        "hl": "100000",
        "m3 cbm": "1000000",
    },
}


class _Unit(NamedTuple):
    kind: str
    size: Exact


_UNITS = {
    word: _Unit(kind, simplest(Fraction(size)))
    for kind, sizes in _SIZES.items()
    for words, size in sizes.items()
    for word in words.split()
}


class Measures:
    """The first table to name an item's unit sets it. Only the items table can make that a dozen."""

    def __init__(self) -> None:
        self._own: dict[str, tuple[_Unit, str]] = {}

    def factors(self, table: Table, items: list[str | None]) -> list[Exact]:
        """By row, what its quantity is multiplied by."""
        found: list[Exact] = [1] * len(table)
        texts = table.read_optional("unit", cells.text_of)
        for position, (item, text) in enumerate(zip(items, texts, strict=True) if "unit" in table else ()):
            if item and text:
                word = unicodedata.normalize("NFKC", text).casefold().rstrip(".")
                unit = _UNITS.get(word) or _Unit(word.removesuffix("s").removesuffix("e"), 1)
                first = unit._replace(size=1) if unit.kind == "count" and table.layout.role != "items" else unit
                own, told = self._own.setdefault(item, (first, f"{quoted(text)} ({table.where(position)})"))
                if own.kind != unit.kind:
                    cause = f"{quoted(item)} is counted in {told}, to which {quoted(text)} does not convert"
                    table.fail(position, "unit", cause)
                elif own.size != unit.size:
                    found[position] = simplest(Fraction(unit.size, own.size))
                    table.messages.note("Quantities are converted to one unit for each of these items", item)
        return found

    def is_divisible(self, item: str | None) -> bool | None:
        """None if it has no unit."""
        own = self._own.get(item or "")
        return own and own[0].kind != "count" and own[0].kind in _SIZES

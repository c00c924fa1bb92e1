"""Gives a column its SQL type. Text becomes a number only if nothing is lost: 007 and 1.10 beside 1.1 stay text."""

import json
import re
from collections.abc import Collection, Sequence
from datetime import date, datetime, time, timedelta
from typing import Any, NamedTuple

NUMERAL = re.compile(r"-?[0-9]+(\.[0-9]+)?")
_WHOLE = re.compile(r"0|-?[1-9][0-9]{0,17}")
_FRACTION = re.compile(r"-?(0|[1-9][0-9]{0,17})\.([0-9]{1,18})")
_MAY_BE_THOUSANDS = re.compile(r"-?[1-9][0-9]{0,2}\.[0-9]{3}")
NO_NUMBER = {"-", "--", "null", "none", "n/a", "na", "nan", "\\n"}
_KINDS = {
    frozenset({bool}): "BOOLEAN",
    frozenset({date}): "DATE",
    frozenset({datetime}): "TIMESTAMP",
    frozenset({date, datetime}): "TIMESTAMP",
    frozenset({time}): "TIME",
    frozenset({timedelta}): "INTERVAL",
}


class Column(NamedTuple):
    #: Its type in a query that calculates with it.
    kind: str
    #: A JSON list of texts, which DuckDB loads much faster than Python's own values.
    cells: str
    #: Whether any cell was a text.
    has_text: bool

    @property
    def is_numeric(self) -> bool:
        return self.kind.startswith(("BIGINT", "DOUBLE", "DECIMAL"))


def typed(cells: Sequence[Any]) -> Column:
    types = frozenset(map(type, cells)) - {type(None)}
    if types == {timedelta}:
        cells = [None if cell is None else f"{cell // timedelta(microseconds=1)} microseconds" for cell in cells]
    texts = [None if cell is None else text_of(cell) for cell in cells]
    numbers = {text for text in texts if text and text.lower() not in NO_NUMBER}
    # A cell that is a number already cannot be misread, whatever its digits.
    others = numbers - {text_of(cell) for cell in cells if type(cell) in (int, float)}
    are_numbers = float in types and all(map(_WHOLE.fullmatch, others))
    kind = "DOUBLE" if are_numbers and not all(map(_WHOLE.fullmatch, numbers)) else _kind_of_numbers(numbers)
    return Column(_KINDS.get(types, kind), json.dumps(texts), str in types)


def text_of(cell: object) -> str:
    return str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)


def _kind_of_numbers(texts: Collection[str]) -> str:
    others = [text for text in texts if not _WHOLE.fullmatch(text)]
    if not others:
        return "BIGINT" if texts else "VARCHAR"
    if not all(map(_FRACTION.fullmatch, others)) or all(map(_MAY_BE_THOUSANDS.fullmatch, others)):
        return "VARCHAR"
    if all(repr(float(text)).removesuffix(".0") == text.removesuffix(".0") for text in texts):
        return "DOUBLE"
    decimals = {len(text.partition(".")[2]) for text in texts}
    return f"DECIMAL(38, {decimals.pop()})" if len(decimals) == 1 else "VARCHAR"

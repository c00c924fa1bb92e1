"""Finds the words of a header that the field it was taken for does not account for."""

import re
from collections.abc import Iterator

from isched_core.bundled.plant.reading.columns import Columns
from isched_core.bundled.plant.reading.layouts import Layout
from isched_core.bundled.plant.reading.lexicon import CONCEPTS_OF, QUALIFIER_OF, UNIT_OF, set_of
from isched_core.bundled.plant.reading.numbers import WORKING_DAYS
from isched_core.bundled.plant.reading.words import meaning_of

# In brackets, these only say how the cells are written.
_FORMAT_WORDS = set_of("yyyy yy mm dd hh ss tt jjjj iso yes y n true false optional 1")
_FORMAT_CONCEPTS = set_of("any id no name text piece unit per each")
# In brackets, these change what a number counts.
_SCALE = re.compile(r"10+|000|k|thousands?|tsd|dozens?|months?|monate?|years?|shifts?|schicht(en)?|[千万月]")


def leftover_words(columns: Columns) -> Iterator[tuple[int, str, list[str], bool]]:
    """For each guessed column that has any: its field, those words, and whether they surely change its meaning."""
    layout = columns.layout
    for field, found in columns.by_field.items():
        is_amount = field in (*layout.spans, "quantity", "stock")
        for at in (at for at in found if at not in columns.chosen and columns.by_field.get("to") != []):
            if words := [word for word in meaning_of(columns.headers[at]).extra_words if _is_left(word, field, layout)]:
                is_target = _is_fact(field, layout.role) and any(
                    QUALIFIER_OF.get(word) == "wanted" or word in ("min", "target") for word in words
                )
                yield at, field, words, is_target or (is_amount and any(map(_SCALE.fullmatch, words)))


def _is_fact(field: str, role: str) -> bool:
    """Whether it says what there is or what has happened, and not what is wanted."""
    return field in ("stock", "reserved", "done") or (role, field) in (("stock", "quantity"), ("actuals", "start"))


def _is_left(word: str, field: str, layout: Layout) -> bool:
    is_demand = field == "quantity" and layout.role in ("orders", "routings", "bill")
    match QUALIFIER_OF.get(word, word):
        case "wanted":
            return _is_fact(field, layout.role)
        case "available":
            return is_demand or field in layout.spans
        case "total":
            return is_demand and layout.role == "bill"
        case "per lot" | "per batch":
            return is_demand
        case "working" | "business" | "work" if field in layout.spans:  # working days are a unit
            return False
    if field in layout.spans and (WORKING_DAYS.fullmatch(word) or CONCEPTS_OF.get(word) == ("work",)):
        return False
    if word in UNIT_OF:
        return field not in (*layout.spans, *layout.moments, "rate", "from", "to", "days", "hours per day", "worked")
    known = _FORMAT_CONCEPTS.union(re.findall(r"\w+", " ".join(layout.fields[field])), ("lot", "order", "job"))
    return word not in _FORMAT_WORDS and not known.issuperset(CONCEPTS_OF.get(word, (word,)))

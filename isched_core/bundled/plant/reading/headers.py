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
_NOT_ON_HAND = set_of("min days weeks target reorder blocked transit")
# In brackets, these change what a number counts.
_SCALE = re.compile(r"10+|000|k|thousands?|tsd|dozens?|months?|monate?|years?|shifts?|schicht(en)?|[千万月]")


def leftover_words(columns: Columns) -> Iterator[tuple[int, str, list[str], bool]]:
    """For each guessed column that has any: its field, those words, and whether they surely change its meaning."""
    layout = columns.layout
    for field, found in columns.by_field.items() if not columns.is_matrix else ():
        for at in set(found) - columns.chosen:
            meaning = meaning_of(columns.headers[at])
            # Work follows the shifts, and a lead time may be in working days. Other times run round the clock.
            follows_shifts = field in ("duration", "per piece", "setup", "time", "remaining") or (
                field == "lead time" and meaning.unit in ("d", "week")
            )
            working = [word for word in meaning.extra_words if field in layout.spans and _says_working(word)]
            words = [word for word in meaning.extra_words if word not in working and _is_left(word, field, layout)]
            if words := words + working * (not follows_shifts):
                yield at, field, words, any(word in working or _is_grave(word, field, layout) for word in words)


def says_format(text: str) -> bool:
    """Whether it only says how the cells of a column are written, as `pcs`, `kg` and `yyyy-mm-dd` do."""
    words = re.findall(r"[^\W_]+", text.casefold())
    known = {*_FORMAT_CONCEPTS, "date", "mass"} - {"any"}
    meant = (CONCEPTS_OF.get(word) or meaning_of(word).concepts for word in words if word not in _FORMAT_WORDS)
    return bool(words) and not re.search(r"\d", text) and all(map(known.issuperset, meant))


def _says_working(word: str) -> bool:
    return bool(WORKING_DAYS.fullmatch(word)) or CONCEPTS_OF.get(word) == ("work",)


def _is_grave(word: str, field: str, layout: Layout) -> bool:
    if _is_fact(field, layout.role) and (QUALIFIER_OF.get(word) == "wanted" or word in _NOT_ON_HAND):
        return True
    return field in (*layout.spans, "quantity", "stock") and bool(_SCALE.fullmatch(word))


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
        case "calendar" if field in ("lead time", "wait"):
            return False
        case "per lot" | "per batch":
            return is_demand
    if word in UNIT_OF:
        return field not in (*layout.spans, *layout.moments, "rate", "from", "to", "days", "hours per day", "worked")
    known = _FORMAT_CONCEPTS.union(re.findall(r"\w+", " ".join(layout.fields[field])), ("lot", "order", "job"))
    return word not in _FORMAT_WORDS and not known.issuperset(CONCEPTS_OF.get(word, (word,)))

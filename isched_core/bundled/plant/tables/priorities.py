"""Turns a column of priorities into weights."""

from fractions import Fraction

from isched_core.bundled.plant.reading import cells
from isched_core.bundled.plant.reading.conventions import Conventions
from isched_core.bundled.plant.reading.numbers import Exact, number_of
from isched_core.bundled.plant.reading.table import Table
from isched_core.errors import InputError, quoted

_WORDS: dict[str, Exact] = {
    "urgent rush critical highest emergency hot expedite dringend eilig 紧急 加急": 10,
    "high hoch 高": 3,
    "normal medium standard regular mittel 中 普通 正常": 1,
    "low lowest niedrig 低": Fraction(1, 2),
}
_WEIGHTS = {word: weight for words, weight in _WORDS.items() for word in words.split()}


def weights(table: Table, conventions: Conventions) -> list[Exact | None]:
    """The weight times that of the priority."""
    pairs = zip(conventions.numbers(table, "weight"), _of_priorities(table, conventions), strict=True)
    return [own if other is None else other * (1 if own is None else own) for own, other in pairs]


def _of_priorities(table: Table, conventions: Conventions) -> list[Exact | None]:
    def parse(cell: object) -> str | Exact:
        try:
            return number_of(cell, conventions.marks[table])
        except InputError:
            return cells.text_of(cell)

    parsed, messages = table.read_optional("priority", parse), table.messages
    numbers = {each for each in parsed if not (each is None or isinstance(each, str))}
    found: dict[object, Exact | None] = {}
    for word in dict.fromkeys(each for each in parsed if isinstance(each, str)):
        found[word] = _WEIGHTS.get(word.casefold())
        if found[word] is None:
            advice = table.replacing("priority", {word: "high"})
            messages.warn(
                f"the priority {quoted(word)} is none of urgent, high, normal and low, and is ignored; {advice}"
            )
    if conventions.priority is not None and numbers:
        # The least important number has the weight 1, and each step up adds 1.
        least = max(numbers) if conventions.priority == "low-first" else min(numbers)
        found |= {number: max(number - least, least - number) + 1 for number in numbers}
    elif len(numbers) > 1:
        cause = "are ignored, since numbers may count either way; say --priority low-first or --priority high-first"
        messages.warn(f"the priorities under {quoted(table.header('priority'))} {cause}")
    return list(map(found.get, parsed))

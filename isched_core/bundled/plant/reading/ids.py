"""How the ids and the labels in a plan are made of names. Only `identities` takes them apart again."""

import re
from collections.abc import Mapping

from isched_core.bundled.plant.reading.numbers import Exact
from isched_core.model.supply import Entry

#: Ends the id of what is left of an operation after it was broken off.
REST = " (rest)"
_SEPARATORS = re.compile(r"/|\((rest|all|(lot |load )?\d+|line .*)\)")


def lot_name(name: str, number: int) -> str:
    return name if number == 1 else f"{name} (lot {number})"


def joined(*names: str | None) -> str:
    return "/".join(dict.fromkeys(filter(None, names)))


def line_label(name: str, quantity: Exact | None, due: str, done: Exact) -> str:
    """How a plan shows a line."""
    return (
        f"{name}: {'' if quantity is None else quantity}" + f", due {due}" * bool(due) + f", {done} done" * bool(done)
    )


def rests_in(entries: Mapping[str, Entry]) -> dict[str, str]:
    """By the id of each operation that was broken off, that of its rest."""
    return {entry.rest_of: id for id, entry in entries.items() if entry.rest_of}


def has_separators(name: str) -> bool:
    """Whether an id that holds this name could be read in more than one way."""
    return bool(_SEPARATORS.search(name))

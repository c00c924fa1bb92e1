"""What the ids and the labels in a plan say: the lot, the step and the order line."""

import re
from collections.abc import Container
from fractions import Fraction

from isched_core.bundled.plant.reading.numbers import Exact, simplest

_PART = re.compile(r"(?: \(load \d+\))?(?: \(rest\))*$")
_LOT = re.compile(r"(.*?)(?: \(lot (\d{1,9})\))?", re.DOTALL)
_LINE_SUFFIX = re.compile(r"( \(line [^/]*?\))?( \(\d+\))?(?=$|/| \(lot \d+\)/)")
_LABEL = re.compile(r"(.*): ([\d./]*)(?:, due ([^,]+))?(?:, ([\d./]+) done)?", re.DOTALL)


def lot_name(name: str, number: int) -> str:
    return name if number == 1 else f"{name} (lot {number})"


def joined(*names: str | None) -> str:
    return "/".join(dict.fromkeys(filter(None, names)))


def work_id(id: str) -> str:
    """That of the whole step, for a load or a rest of it."""
    return _PART.sub("", id) if id[-1] == ")" else id


def lot_and_step(id: str, step_names: Container[str]) -> tuple[str, int, str] | None:
    """The name and the number of its lot, and its step. Names may have slashes, so the steps must be known."""
    cut = next((at for at, letter in enumerate(id) if letter == "/" and id[at + 1 :] in step_names), None)
    match = None if cut is None else _LOT.fullmatch(id, 0, cut)
    return match and (match[1], int(match[2] or 1), id[match.end() + 1 :])


def line_name(path: str, item: str) -> str | None:
    """That of the line for this item with which a path through the bill begins."""
    suffix = _LINE_SUFFIX.match(path, len(item)) if path.startswith(item) else None
    return suffix and path[: suffix.end()]


def line_number(id: str) -> str | None:
    return match[1] if (match := re.search(r" \(line (.*?)\)", id)) else None


def line_label(name: str, quantity: Exact | None, due: str | None, done: Exact) -> str:
    """How a plan records a line, so that it is known again."""
    return (
        f"{name}: {'' if quantity is None else quantity}" + f", due {due}" * bool(due) + f", {done} done" * bool(done)
    )


def read_label(label: str | None) -> tuple[str, Exact | None, str | None, Exact] | None:
    """The arguments of `line_label`."""
    match = _LABEL.fullmatch(label or "")
    return match and (match[1], _number(match[2]), match[3], _number(match[4]) or 0)


def _number(text: str | None) -> Exact | None:
    try:
        return simplest(Fraction(text or ""))
    except (ValueError, ZeroDivisionError):
        return None

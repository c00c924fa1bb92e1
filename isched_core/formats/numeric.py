"""What the benchmark formats share: lines of numbers, and numbered machines."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, suppress
from decimal import Decimal
from itertools import islice
from typing import NamedTuple

from isched_core.errors import InputError, UnsupportedError, located, quoted
from isched_core.model.modes import Mode
from isched_core.model.problem import Problem
from isched_core.model.units import Number
from isched_core.notes import warn

#: An operation's alternatives, each a machine number and a duration.
Choices = list[tuple[int, Number]]

_NUMBER = re.compile(r"[-+]?\d{1,30}(\.\d{0,30})?", re.ASCII)
_SAMPLE_LINES = 400


class TextLine(NamedTuple):
    number: int
    words: list[str]

    def is_numeric(self) -> bool:
        return all(_NUMBER.fullmatch(word) for word in self.words)

    def values(self) -> list[Number]:
        for word in self.words:
            if not _NUMBER.fullmatch(word):
                raise InputError(f"{quoted(word)} is not a finite number")
        return [Decimal(word) if "." in word else int(word) for word in self.words]


def lines_of(text: str) -> Iterator[TextLine]:
    """The lines that hold anything but a # comment."""
    for number, match in enumerate(re.finditer(r"([^\r\n]*)(?:\r*\n|\r|$)", text), 1):
        if words := match[1].partition("#")[0].split():
            yield TextLine(number, words)


def sample_of(text: str) -> list[TextLine]:
    return list(islice(lines_of(text), _SAMPLE_LINES))


def at(line: TextLine) -> AbstractContextManager[None]:
    return located(f"line {line.number}")


def share_that_fits(lines: Sequence[TextLine], read: Callable[[TextLine], object]) -> float:
    """A format's score: a little for its header, the rest by the lines that it can read."""
    fitting = 0
    for line in lines:
        with suppress(InputError):
            read(line)
            fitting += 1
    return 0.1 + 0.8 * fitting / max(1, len(lines))


def integer(value: Number, what: str, least: int = 0) -> int:
    if value != int(value) or value < least:
        raise InputError(f"{what} must be a whole number, {least} or more, not {value}")
    return int(value)


def exactly(lines: Sequence[TextLine], count: int, header: TextLine, what: str) -> Sequence[TextLine]:
    if len(lines) < count:
        cause = f"the header promises {count:,} {what}, but only {len(lines):,} follow; the file may be truncated"
        raise InputError(f"line {header.number}: {cause}")
    if len(lines) > count:
        raise InputError(f"line {lines[count].number}: more follows than the {count:,} {what} that the header promises")
    return lines


def take_choices(values: Iterator[Number]) -> Choices:
    """Reads `k m1 t1 ... mk tk`."""
    count = next(values, None)
    numbers = (
        list(islice(values, min(2 * integer(count, "the number of machines", 1), 10**9))) if count is not None else []
    )
    if count is None or len(numbers) < 2 * count:
        raise InputError("the line ends in the middle of an operation; the file may be truncated")
    return [(integer(machine, "a machine"), time) for machine, time in zip(numbers[::2], numbers[1::2], strict=True)]


def machine_names(count: int) -> list[str]:
    return [f"M{number}" for number in range(1, count + 1)]


def modes_from(choices: Choices, machines: Sequence[str], first: int) -> tuple[Mode, ...]:
    for machine, _ in choices:
        if not first <= machine < first + len(machines):
            raise InputError(f"machine {machine} is outside the range {first} to {first + len(machines) - 1}")
    return tuple(Mode((machines[machine - first],), time) for machine, time in choices)


def numbered(problem: Problem, first: int) -> dict[str, list[tuple[int, Number]]]:
    """Each operation's choices by machine number, for a format that has neither names nor decimals."""
    if problem.scale != 1:
        raise UnsupportedError("this format holds only whole times")
    if any(op.pausable for op in problem.operations):
        raise UnsupportedError("this format cannot mark operations as pausable")
    number = {machine: position for position, machine in enumerate(problem.machines, first)}
    return {op.id: [(number[mode.machines[0]], mode.duration) for mode in op.modes] for op in problem.operations}


def as_text(problem: Problem, rows: Sequence[Sequence[object]]) -> bytes:
    generated = all(
        re.fullmatch(r"O\d+|J\d+-\d+", op.id) and op.product in (None, op.id.rpartition("-")[0])
        for op in problem.operations
    )
    if not generated or list(problem.machines) != machine_names(len(problem.machines)):
        message = "this format has no names: operations, products and machines are written as numbers, in order"
        warn(message)
    return "".join(" ".join(map(str, row)) + "\n" for row in rows).encode()


def flat(choices: Choices) -> list[Number]:
    return [number for choice in choices for number in choice]

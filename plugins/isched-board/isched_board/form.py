"""The fields of a request, checked."""

import json
import re
from datetime import datetime, timedelta

from isched_core import InputError, Problem
from isched_core.plugin import Draft, Number

_LARGEST = 10**9
_UNITS = {"s": "seconds", "min": "minutes", "h": "hours", "d": "days"}
#: What the page calls a field, or the column that it fills, where that is not its name.
_LABELS = {"from": "From", "to": "Until", "opens": "From", "closes": "Until", "now": "Now", "like": "Machine"}
# The plant's readers name the place of a fault. These tables have one row, which came from a form.
_CELL = re.compile(r"(?:the added \w+|(?<=: )(?:shifts|machines|breaks|orders)), row \d+(?:, column \w+ \((\w+)\))?: ")


class Form:
    """Each method raises InputError for a field that is missing or of the wrong kind."""

    def __init__(self, body: bytes) -> None:
        try:
            self._fields = json.loads(body)
        except (ValueError, RecursionError):
            self._fields = None
        if not isinstance(self._fields, dict):
            raise InputError("the request is no JSON object")

    def __contains__(self, name: str) -> bool:
        return self._fields.get(name) not in (None, "")

    def text(self, name: str) -> str:
        value = self._fields.get(name)
        if not isinstance(value, str) or not value.strip():
            raise InputError(f"give {_called(name)}")
        try:
            value.encode()
        except UnicodeEncodeError:
            raise InputError(f"{_called(name)} is no valid text") from None
        return value

    def number(self, name: str, least: float = 0, most: float = _LARGEST) -> float:
        value = self._fields.get(name)
        if isinstance(value, bool) or not isinstance(value, int | float) or not least <= value <= most:
            raise InputError(f"{_called(name)} must be a number from {least:,} to {most:,}")
        return round(value, 3)

    def time(self, name: str, problem: Problem) -> float:
        """On the problem's clock."""
        if isinstance(value := self._fields.get(name), int | float) and value < 0:
            raise InputError(f"{_called(name)} lies before the plan begins, at {problem.start or 0}")
        return self.number(name)

    def moment(self, name: str, problem: Problem) -> datetime | Number:
        return moment_of(self.time(name, problem), problem)

    def parts(self, name: str, most: int) -> list["Form"]:
        """The forms in a field that holds a list of them, if there is one."""
        parts = self._fields.get(name, [])
        if not isinstance(parts, list) or len(parts) > most:
            raise InputError(f"at most {most} {name} can be given")
        return [Form(json.dumps(part).encode()) for part in parts]

    def seconds(self) -> float:
        """For a search."""
        return self.number("seconds", 0.1, 3600)

    def operation(self, problem: Problem) -> str:
        """The page sends its number."""
        return problem.operations[int(self.number("operation", 0, len(problem) - 1))].id


def _called(name: str) -> str:
    return f"the field {_LABELS[name]}" if name in _LABELS else f"the {name}"


def in_terms_of_the_form(message: str) -> str:
    """With the field in place of the sheet, row and column that it became."""
    return _CELL.sub(lambda cell: f"{_LABELS.get(cell[1], cell[1].capitalize())}: " if cell[1] else "", message)


def moment_of(time: Number, problem: Problem) -> datetime | Number:
    """A date if the problem has a clock, since the clock of the next plan may begin on another day."""
    if problem.start is None or problem.unit is None:
        return time
    try:
        return problem.start + timedelta(**{_UNITS[problem.unit]: float(time)})
    except OverflowError:
        raise InputError("that time is too far ahead") from None


def text_of(moment: datetime | Number) -> str:
    """With seconds only if it has any."""
    return str(moment).removesuffix(":00")


def place_of(draft: Draft, id: str) -> str:
    """An operation's start and machines, in words."""
    placement = draft.placements[id]
    start = text_of(moment_of(placement.start, draft.problem))
    return f"{start} on {' + '.join(placement.machines)}" if placement.machines else start


def time_of(moment: datetime | Number, problem: Problem) -> float:
    """The inverse of `moment_of`."""
    if not isinstance(moment, datetime):
        return float(moment)
    if problem.start is None or problem.unit is None:
        raise InputError("a date needs a problem with a start and a unit; give a number")
    return round((moment - problem.start) / timedelta(**{_UNITS[problem.unit]: 1}), 3)

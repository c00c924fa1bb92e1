"""Shifts: the hours in which machines work, week after week."""

import re
from collections.abc import Collection, Iterable, Mapping
from datetime import date, time
from typing import Any, NamedTuple, TypeAlias

from isched_core.errors import InputError, located, quoted, suggestion
from isched_core.model.amounts import NO_AMOUNTS, Amounts, checked_amounts, require_resources
from isched_core.model.names import checked_fields, checked_names
from isched_core.model.units import Number

WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_FULL_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


class Shift(NamedTuple):
    """`days` are weekdays, or ISO dates for an extra shift. An `end` at or before `start` is on the next day."""

    machines: tuple[str, ...]
    days: tuple[str, ...]
    start: time
    end: time

    @property
    def resources(self) -> Amounts:
        return NO_AMOUNTS

    def as_fields(self) -> dict[str, Any]:
        start, end = (edge.isoformat("seconds" if edge.second else "minutes") for edge in (self.start, self.end))
        return {"machines": self.machines, "days": self.days, "from": start, "to": end}


class ResourceShift(NamedTuple):
    """A shift that also changes the capacity of resources. `Shift` is a released tuple, and cannot grow."""

    machines: tuple[str, ...]
    days: tuple[str, ...]
    start: time
    end: time
    resources: Amounts

    def as_fields(self) -> dict[str, Any]:
        fields = {"resources": dict(self.resources), **Shift(*self[:4]).as_fields()}
        return {key: value for key, value in fields.items() if value}


AnyShift: TypeAlias = Shift | ResourceShift


def checked_shifts(shifts: object, machines: Collection[str], resources: Mapping[str, Number]) -> tuple[AnyShift, ...]:
    if isinstance(shifts, str | Mapping) or not isinstance(shifts, Iterable):
        raise InputError(f"shifts must be a list, not {quoted(shifts)}")
    checked = []
    for position, shift in enumerate(shifts):
        with located(f"shifts[{position}]"):
            fields = shift.as_fields() if isinstance(shift, AnyShift) else shift
            checked.append(_checked_shift(fields, machines, resources))
    weekly = {machine for shift in checked if set(shift.days) & set(WEEKDAYS) for machine in shift.machines}
    for machine in (machine for shift in checked for machine in shift.machines if machine not in weekly):
        raise InputError(f"{quoted(machine)} has extra shifts but no weekly one, so its calendar would run out")
    return tuple(checked)


def _checked_shift(shift: object, machines: Collection[str], resources: Mapping[str, Number]) -> AnyShift:
    fields = checked_fields(shift, ("from", "to"), ("machines", "resources", "days"))
    named = checked_names(fields.get("machines", ()), "machine")
    days = tuple(dict.fromkeys(map(_checked_day, checked_names(fields.get("days", WEEKDAYS), "day"))))
    amounts = checked_amounts(fields.get("resources", {}), "resources", keep_zeros=True, is_signed=True)
    require_resources(amounts, resources)
    for name in (name for name, amount in amounts.items() if amount < 0):
        if set(days) & set(WEEKDAYS) or resources[name]:
            raise InputError(f"only an extra shift can take from {quoted(name)}, and only what other shifts add")
    if not (named or amounts) or not days:
        raise InputError(f"it names no {'machine or resource' if days else 'day'}")
    for machine in named:
        if machine not in machines:
            raise InputError(f"unknown machine {quoted(machine)}{suggestion(machine, machines)}")
    plain = Shift(named, days, _time_of_day(fields["from"]), _time_of_day(fields["to"]))
    return ResourceShift(*plain, amounts) if amounts else plain


def _checked_day(day: str) -> str:
    for short, full in zip(WEEKDAYS, _FULL_NAMES, strict=True):
        if day.casefold() in (short.casefold(), full):
            return short
    try:
        return date.fromisoformat(day).isoformat()
    except ValueError:
        raise InputError(f"{quoted(day)} is neither a weekday ({', '.join(WEEKDAYS)}) nor an ISO date") from None


def _time_of_day(value: object) -> time:
    if isinstance(value, time) and value.tzinfo is None:
        return value.replace(microsecond=0)
    if isinstance(value, str) and re.fullmatch(r"24:00(:00)?", value):
        return time()
    match = isinstance(value, str) and re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?", value, re.ASCII)
    if not match:
        raise InputError(f"{quoted(value)} is no time of day such as 06:00")
    return time(int(match[1]), int(match[2]), int(match[3] or 0))

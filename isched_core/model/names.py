"""Validating the names, numbers and records that users give."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from isched_core.errors import InputError, quoted, suggestion
from isched_core.model.units import MAX_TIME, Number, from_ticks, thousandths


def checked_name(name: object, what: str) -> str:
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"{what} must be a non-empty text, not {quoted(name)}")
    if not name.isascii() and any("\ud800" <= character <= "\udfff" for character in name):
        raise InputError(f"{what} {quoted(name)} is not valid Unicode")
    return name


def checked_names(names: object, what: str) -> tuple[str, ...]:
    if isinstance(names, str):
        names = (names,)
    if not isinstance(names, list | tuple):
        raise InputError(f"{what.replace('family', 'familie')}s must be a list, not {quoted(names)}")
    return tuple([checked_name(name, f"a {what}") for name in names])


def checked_number(value: object, what: str) -> Number:
    if type(value) is int and 0 <= value <= MAX_TIME:
        return value
    return from_ticks(thousandths(value, what), 1000)


def checked_fields(value: object, required: Collection[str], optional: Collection[str] | None) -> Mapping[str, Any]:
    """A mapping with the required keys and, unless `optional` is None, no unknown one."""
    if type(value) is not dict and not isinstance(value, Mapping):
        raise InputError(f"an object with {', '.join(map(repr, required))} is needed, not {quoted(value)}")
    for key in value if optional is not None else ():
        if key not in required and key not in (optional or ()):
            raise InputError(f"unknown key {quoted(key)}{suggestion(str(key), [*required, *(optional or ())])}")
    for key in required:
        if key not in value:
            raise InputError(f"the key {key!r} is missing")
    return value


def renumbered(name: str, machines: Collection[str]) -> str:
    """A machine's name today: `Saw` becomes `Saw 1` when the plant gets more saws, and the other way round."""
    return next((each for each in (name, f"{name} 1", name.removesuffix(" 1")) if each in machines), name)


def positions_of(names: Sequence[str], what: str) -> dict[str, int]:
    positions: dict[str, int] = {}
    for position, name in enumerate(names):
        if (first := positions.setdefault(name, position)) != position:
            raise InputError(f"duplicate {what} {quoted(name)} (entries {first + 1} and {position + 1})")
    return positions


def has_length(value: Any, length: int) -> bool:
    is_list = isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0
    return is_list and len(value) == length

"""Read-only JSON values: the user's data, the settings of features, and the further tables of a schedule."""

import math
from collections.abc import Mapping, Sequence
from decimal import Decimal
from numbers import Integral, Real
from typing import Any, NoReturn, TypeAlias

from isched_core.errors import InputError, quoted

#: By the name of a table, its rows.
Extras: TypeAlias = Mapping[str, Sequence[Mapping[str, Any]]]

_MOST_LEVELS = 50


def _refuse(*arguments: Any, **keywords: Any) -> NoReturn:
    raise TypeError("this is part of a problem or a schedule, and cannot be changed")


class ReadOnlyDict(dict[str, Any]):
    """A dict that cannot be changed, so that what holds it can be hashed."""

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),)


class _ReadOnlyList(list[Any]):
    """Unlike a tuple, it equals the list that it was made from."""

    __setitem__ = __delitem__ = __iadd__ = __imul__ = _refuse
    append = clear = extend = insert = pop = remove = reverse = sort = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(tuple(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (list(self),)


NO_DATA = ReadOnlyDict()


def checked_data(data: object, what: str = "data") -> Mapping[str, Any]:
    """A read-only copy of a JSON object; None stands for an empty one. Raises InputError for anything else."""
    if data is not None and not isinstance(data, Mapping):
        raise InputError(f"{what} must be an object with named values, not {quoted(data)}")
    return _read_only(data, what, 0) if data else NO_DATA


def checked_extras(extras: object) -> Extras:
    """A read-only copy of named tables of flat rows. Raises InputError for anything else."""
    tables = checked_data(extras, "extras")
    for name, rows in tables.items():
        for row in rows if isinstance(rows, list) else [None]:
            if not isinstance(row, dict) or any(isinstance(cell, dict | list) for cell in row.values()):
                raise InputError(f"extras: {quoted(name)} must be a list of rows, each an object of texts and numbers")
    return tables


def _read_only(value: object, what: str, level: int) -> Any:
    if value is None or isinstance(value, str | bool):
        return value
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real | Decimal) and math.isfinite(value):
        return float(value)
    if level > _MOST_LEVELS:
        raise InputError(f"{what} is nested more than {_MOST_LEVELS} levels deep")
    if isinstance(value, list | tuple):
        return _ReadOnlyList([_read_only(item, what, level + 1) for item in value])
    if isinstance(value, Mapping) and all(isinstance(key, str) for key in value):
        return ReadOnlyDict({key: _read_only(item, what, level + 1) for key, item in value.items()})
    raise InputError(f"{what} can hold only what JSON can, with texts as keys, and not {quoted(value)}")

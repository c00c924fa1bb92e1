"""Exact times: the user's numbers outside, whole thousandths or ticks inside. Also the size limits."""

import math
from decimal import Decimal
from numbers import Integral, Real
from typing import TypeAlias

from isched_core.errors import InputError, quoted

#: Whole values are ints and the others floats; a Decimal appears only where a float would lose digits.
Number: TypeAlias = int | float | Decimal

MAX_OPERATIONS = 200_000
MAX_MACHINES = 5_000
MAX_TIME = 10**9
#: Every operation in one chain, each with the longest duration and transport, still ends before this.
MAX_SCHEDULE_TIME = 10**15

_FLOAT_EXACT_BELOW = 10**15


def thousandths(value: object, what: str = "a time", limit: int = MAX_TIME) -> int:
    """Validate a user's number and return it in thousandths."""
    if type(value) is int and 0 <= value <= limit:
        return value * 1000
    if type(value) is float and 0 <= value <= MAX_TIME and (whole := round(value * 1000)) / 1000 == value:
        return whole
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        raise InputError(f"{what} must be a number, not {quoted(value)}")
    exact = (
        value
        if isinstance(value, Decimal)
        else Decimal(int(value) if isinstance(value, Integral) else str(float(value)))
    )
    if not exact.is_finite():
        raise InputError(f"{what} must be finite, not {value}")
    if exact < 0:
        raise InputError(f"{what} must not be negative, but is {quoted(exact)}")
    if exact > limit:
        raise InputError(f"{what} is {exact:.4g}, over the limit of {limit:,}")
    scaled = exact * 1000
    whole = round(scaled)
    # Sums such as 0.1 + 0.2 carry noise in their 16th digit; that is no fourth decimal.
    if abs(scaled - whole) > min(scaled * Decimal("1e-14"), Decimal("0.01")):
        raise InputError(f"{what} has more than 3 decimals: {quoted(value)}")
    return whole


def checked_quantity(value: object) -> Number:
    """A quantity is a label, so it may have any number of decimals."""
    if type(value) is int and value >= 0:
        return value
    if isinstance(value, bool) or not isinstance(value, Real | Decimal) or not 0 <= float(value) < math.inf:
        raise InputError(f"the quantity must be a number, 0 or more, not {quoted(value)}")
    return int(float(value)) if float(value).is_integer() else float(value)


def from_ticks(ticks: int, scale: int) -> Number:
    """Convert a time from ticks.

    Args:
        ticks: A whole number.
        scale: A power of ten.

    Returns:
        `ticks / scale`, exactly.
    """
    if ticks % scale == 0:
        return ticks // scale
    while ticks % 10 == 0:  # so that a value gets the same type whatever the scale
        ticks, scale = ticks // 10, scale // 10
    return ticks / scale if abs(ticks) < _FLOAT_EXACT_BELOW else Decimal(f"{ticks}e-{round(math.log10(scale))}")


def plain(value: Number) -> str:
    """A number as text, with all of its digits and no exponent."""
    return str(value) if isinstance(value, int) else format(Decimal(str(value)), "f")


def check_size(operations: int = 0, machines: int = 0) -> None:
    if operations > MAX_OPERATIONS:
        raise InputError(f"{operations:,} operations are over the limit of {MAX_OPERATIONS:,}")
    if machines > MAX_MACHINES:
        raise InputError(f"{machines:,} machines are over the limit of {MAX_MACHINES:,}")


def in_units(amount: int) -> Number:
    """The inverse of `thousandths`."""
    return from_ticks(amount, 1000)

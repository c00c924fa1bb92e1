"""Amounts by name: what work demands of resources, and what resources and batch machines hold."""

from collections.abc import Collection, Mapping
from decimal import Decimal

from isched_core.errors import InputError, quoted, suggestion
from isched_core.model.data import ReadOnlyDict
from isched_core.model.names import checked_name, checked_number
from isched_core.model.units import Number


class Amounts(ReadOnlyDict):
    """By name, a number."""


NO_AMOUNTS = Amounts()


def checked_amounts(amounts: object, what: str, *, keep_zeros: bool = False, is_signed: bool = False) -> Amounts:
    if not isinstance(amounts, Mapping):
        raise InputError(f"{what} must map names to amounts, not {quoted(amounts)}")
    checked = {}
    for name, amount in amounts.items():
        sign = -1 if is_signed and isinstance(amount, int | float | Decimal) and amount < 0 else 1
        size = checked_number(amount if sign > 0 else -amount, f"{what}: the amount of {quoted(name)}")
        checked[checked_name(name, f"a name in {what}")] = sign * size
    return Amounts({name: amount for name, amount in checked.items() if amount or keep_zeros}) or NO_AMOUNTS


def require_resources(amounts: Mapping[str, Number], resources: Collection[str]) -> None:
    for name in amounts:
        if name not in resources:
            raise InputError(f"unknown resource {quoted(name)}{suggestion(name, resources)}")

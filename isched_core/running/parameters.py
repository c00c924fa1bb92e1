"""Declared parameters: their defaults, their limits, and reading them from text."""

import math
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

from isched_core.errors import InputError, quoted, suggestion

_TRUTH = {"true": True, "yes": True, "on": True, "1": True, "false": False, "no": False, "off": False, "0": False}


def truth_of(value: object) -> bool:
    if (text := str(value).strip().lower()) not in _TRUTH:
        raise ValueError("it must be true or false")
    return _TRUTH[text]


@dataclass(frozen=True)
class Parameter:
    """A solver's setting. Values take the type of `default`: bool, int, float or str.

    Args:
        default: Its value if none is given.
        help: One line for `isched describe`.
        minimum: The least value.
        maximum: The greatest value.
        choices: All values that it may take.
        default_with_budget: Its default when the user sets a budget.
        parse: Checks and converts a value, in place of the type of `default`, and raises ValueError.
    """

    default: Any
    help: str
    _: KW_ONLY
    minimum: float | None = None
    maximum: float | None = None
    choices: tuple[str, ...] = ()
    default_with_budget: Any = None
    parse: Callable[[Any], Any] | None = None

    def _convert(self, value: Any) -> Any:
        if self.parse is not None:
            return self.parse(value)
        text = str(value).strip()
        if isinstance(self.default, bool):
            return truth_of(text)
        if isinstance(self.default, int | float):
            return self._number(text)
        if self.choices and text not in self.choices:
            raise ValueError(f"it must be one of {', '.join(self.choices)}")
        return text

    def _number(self, text: str) -> float:
        whole = isinstance(self.default, int)
        try:
            number = int(text) if whole else float(text)
        except ValueError:
            raise ValueError(f"it must be a {'whole ' if whole else ''}number") from None
        if not whole and not math.isfinite(number):
            raise ValueError("it must be finite")
        if self.minimum is not None and number < self.minimum:
            raise ValueError(f"it must be at least {self.minimum}")
        if self.maximum is not None and number > self.maximum:
            raise ValueError(f"it must be at most {self.maximum}")
        return number


def resolve(
    owner: str, declared: Mapping[str, Parameter], given: Mapping[str, Any], *, budgeted: bool = False
) -> dict[str, Any]:
    """A value for every declared parameter: the given one, validated, or the default."""
    values = {
        name: spec.default if spec.default_with_budget is None or not budgeted else spec.default_with_budget
        for name, spec in declared.items()
    }
    for name, value in given.items():
        if name not in declared:
            hint = suggestion(name, declared) if declared else "; it has none"
            raise InputError(f"{owner} has no parameter {quoted(name)}{hint}")
        try:
            values[name] = declared[name]._convert(value)
        except ValueError as error:
            raise InputError(f"{owner}: {name} cannot be {quoted(value)}: {error}") from None
    return values

"""Operations, by name and in the user's units."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple

from isched_core.errors import InputError, quoted
from isched_core.model.data import NO_DATA, checked_data
from isched_core.model.modes import Mode, checked_modes, given_modes, modes_on
from isched_core.model.names import checked_fields, checked_name, checked_names, checked_number
from isched_core.model.units import Number, checked_quantity

#: The fields that say what an operation is for, and constrain nothing.
LABELS = ("item", "step", "quantity", "description")
_MOST_TRANSFERS = 100_000


class Pin(NamedTuple):
    """Where an operation must be: its start, the machines that it holds, or both."""

    start: Number | None = None
    machines: tuple[str, ...] | None = None

    def as_fields(self) -> dict[str, Any]:
        return {name: value for name, value in self._asdict().items() if value is not None}


@dataclass(frozen=True, slots=True)
class Operation:
    """A piece of work that is done in exactly one of its modes, after its predecessors.

    Args:
        id: A name that is unique in its problem.
        modes: The ways in which it can be done.
        predecessors: The ids of the operations that must end first.
        product: The order that it belongs to.
        release: It starts no earlier.
        due: It is late if it ends after this.
        weight: What a unit of its lateness costs.
        pausable: Whether it may stop for a break and go on afterwards.
        wait: The time that must pass between its end and the start of a successor. It holds no machine, and runs
            through breaks.
        family: Its row and column in changeover tables, and what it may share a load with.
        item: A label.
        step: A label.
        quantity: A label.
        description: A label.
        max_wait: The longest time between its end and the start of a successor, by the clock on the wall.
        deadline: It must end by then. Unlike `due`, this may not be missed.
        pin: A dict with the `start` or the `machines` that it must have, or both.
        transfers: The number of equal parts in which its lot moves on.
        size: The room that it takes in a batch machine.
        data: Any JSON object, which isched keeps and never reads.

    Raises:
        InputError: A value makes no sense.
    """

    id: str
    modes: tuple[Mode, ...]
    predecessors: tuple[str, ...] = ()
    product: str | None = None
    release: Number = 0
    due: Number | None = None
    weight: Number = 1
    pausable: bool = False
    wait: Number = 0
    family: str | None = None
    item: str | None = None
    step: str | None = None
    quantity: Number | None = None
    description: str | None = None
    max_wait: Number | None = None
    deadline: Number | None = None
    pin: Pin | None = None
    transfers: int = 1
    size: Number = 1
    data: Mapping[str, Any] = NO_DATA

    def __post_init__(self) -> None:
        assign = object.__setattr__
        checked_name(self.id, "an operation's id")
        # Values that are plainly right skip the calls: a large problem makes 200,000 of these.
        if not (type(self.modes) is tuple and len(self.modes) == 1 and type(self.modes[0]) is Mode):
            assign(self, "modes", checked_modes(self.modes))
        if not isinstance(self.pausable, bool):
            raise InputError(f"pausable must be true or false, not {quoted(self.pausable)}")
        if self.product is not None:
            checked_name(self.product, "the product")
        if type(self.predecessors) is tuple and len(self.predecessors) == 1:
            checked_name(self.predecessors[0], "a predecessor")
        else:
            assign(self, "predecessors", tuple(dict.fromkeys(checked_names(self.predecessors, "predecessor"))))
        if self.release or type(self.release) is not int:
            assign(self, "release", checked_number(self.release, "the release"))
        if type(self.weight) is not int or self.weight != 1:
            assign(self, "weight", checked_number(self.weight, "the weight"))
        if self.due is not None:
            assign(self, "due", checked_number(self.due, "the due date"))
        if self.wait or type(self.wait) is not int:
            assign(self, "wait", checked_number(self.wait, "the wait"))
        if self.quantity is not None:
            assign(self, "quantity", checked_quantity(self.quantity))
        if not (self.family is self.item is self.step is self.description is None):
            for field in ("family", "item", "step", "description"):
                if (text := getattr(self, field)) is not None:
                    checked_name(text, f"the {field}")
        if self.max_wait is not None or self.deadline is not None or self.pin is not None:
            self._check_time_rules()
        if type(self.transfers) is not int or self.transfers != 1:
            assign(self, "transfers", _checked_transfers(self.transfers))
            if self.transfers > 1 and self.max_wait is not None:
                raise InputError("it has both transfers and a max_wait; the wait of a part has no meaning, so drop one")
        if self.data is not NO_DATA:
            assign(self, "data", checked_data(self.data))
        if type(self.size) is not int or self.size != 1:
            assign(self, "size", checked_number(self.size, "the size"))
            if not self.size:
                raise InputError("the size must be above 0")

    def _check_time_rules(self) -> None:
        for field in ("max_wait", "deadline"):
            if (time := getattr(self, field)) is not None:
                object.__setattr__(self, field, checked_number(time, f"the {field}"))
        if self.max_wait is not None and self.max_wait < self.wait:
            raise InputError(f"its max_wait of {self.max_wait} is below its wait of {self.wait}")
        if self.pin is not None:
            object.__setattr__(self, "pin", _checked_pin(self.pin, given_modes(self.modes)))

    def __setstate__(self, values: list[Any]) -> None:
        # An operation pickled by an earlier release has fewer fields.
        for position, field in enumerate(fields(self)):
            object.__setattr__(self, field.name, values[position] if position < len(values) else field.default)


def _checked_transfers(count: Any) -> int:
    whole = not isinstance(count, bool) and (
        hasattr(count, "__index__") or (type(count) is float and count.is_integer())
    )
    if not whole or not 1 <= count <= _MOST_TRANSFERS:
        raise InputError(f"transfers must be a whole number from 1 to {_MOST_TRANSFERS:,}, not {quoted(count)}")
    return int(count)


def _checked_pin(pin: object, modes: tuple[Mode, ...]) -> Pin:
    try:
        given = checked_fields(pin.as_fields() if isinstance(pin, Pin) else pin, (), Pin._fields)
    except InputError:
        raise InputError(f"a pin is an object with 'start', 'machines' or both, not {quoted(pin)}") from None
    start, machines = given.get("start"), given.get("machines")
    if start is None and machines is None:
        raise InputError("a pin needs a 'start', 'machines' or both")
    if machines is not None and not modes_on(modes, machines := checked_names(machines, "machine")):
        raise InputError(f"it is pinned to {'+'.join(machines) or 'no machine'}, which is none of its modes")
    return Pin(None if start is None else checked_number(start, "the start of the pin"), machines)


def as_given(op: Operation) -> Operation:
    """With the modes that its problem left out because they fit nowhere."""
    given = given_modes(op.modes)
    return op if given is op.modes else replace(op, modes=given)


#: The fields that may be left out, and what they are then.
DEFAULTS: dict[str, Any] = {field.name: field.default for field in fields(Operation)[2:]}

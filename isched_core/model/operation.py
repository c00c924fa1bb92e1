"""Operations and their modes, by name and in the user's units."""

from dataclasses import dataclass

from isched_core.errors import InputError, shown
from isched_core.model.units import MAX_TIME, Number, from_ticks, thousandths


def checked_name(name: object, what: str) -> str:
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"{what} must be a non-empty text, not {shown(name)}")
    if not name.isascii() and any("\ud800" <= character <= "\udfff" for character in name):
        raise InputError(f"{what} {shown(name)} is not valid Unicode")
    return name


def checked_names(names: object, what: str) -> tuple[str, ...]:
    if isinstance(names, str):
        names = (names,)
    if not isinstance(names, list | tuple):
        raise InputError(f"{what}s must be a list, not {shown(names)}")
    return tuple([checked_name(name, f"a {what}") for name in names])


def checked_number(value: object, what: str) -> Number:
    if type(value) is int and 0 <= value <= MAX_TIME:
        return value
    return from_ticks(thousandths(value, what), 1000)


@dataclass(frozen=True, slots=True)
class Mode:
    """One way to do an operation: a duration and the machines held together. The workpiece sits at the first."""

    machines: tuple[str, ...]
    duration: Number

    def __post_init__(self) -> None:
        machines = checked_names(self.machines, "machine")
        if not machines:
            raise InputError("a mode needs at least one machine")
        if len(machines) > 1 and len(set(machines)) < len(machines):
            raise InputError(f"a mode names a machine twice: {shown(list(machines))}")
        object.__setattr__(self, "machines", machines)
        object.__setattr__(self, "duration", checked_number(self.duration, "the duration"))


@dataclass(frozen=True, slots=True)
class Operation:
    """A piece of work that is done in exactly one of its modes, after its predecessors."""

    id: str
    modes: tuple[Mode, ...]
    predecessors: tuple[str, ...] = ()
    product: str | None = None
    release: Number = 0
    due: Number | None = None
    weight: Number = 1
    pausable: bool = False

    def __post_init__(self) -> None:
        checked_name(self.id, "an operation's id")
        if not self.modes or not all(isinstance(mode, Mode) for mode in self.modes):
            raise InputError("an operation needs at least one mode")
        if not isinstance(self.pausable, bool):
            raise InputError(f"pausable must be true or false, not {shown(self.pausable)}")
        if self.product is not None:
            checked_name(self.product, "the product")
        assign = object.__setattr__
        assign(self, "modes", tuple(self.modes))
        assign(self, "predecessors", tuple(dict.fromkeys(checked_names(self.predecessors, "predecessor"))))
        assign(self, "release", checked_number(self.release, "the release"))
        assign(self, "weight", checked_number(self.weight, "the weight"))
        if self.due is not None:
            assign(self, "due", checked_number(self.due, "the due date"))

"""What the solver and its child process tell each other. All times are ticks."""

from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Span = tuple[int, int]
#: Pairs of a resource and an amount, in thousandths.
Demands = tuple[tuple[int, int], ...]

#: In place of a longest wait, a deadline or a pinned start.
NONE = -1
#: Asks the child to end its task.
STOP = "stop"


class OutOfTimeError(Exception):
    """The model could not be built in the time allowed."""


class TooLargeError(Exception):
    """The model would not fit into the memory."""


class Extras(NamedTuple):
    """What a mode may have besides its machines and its duration."""

    setup: int = 0
    #: All that it demands in the setup, and in the run.
    setup_demands: Demands = ()
    demands: Demands = ()
    #: The capacity of its batch machine.
    holds: int = 0


class ShopMessage(NamedTuple):
    """The fields of the core's `Arrays` and `Delays` that the model needs, the breaks, time rules and capacities."""

    order: Ints
    successor_offsets: Ints
    successors: Ints
    mode_offsets: Ints
    durations: Ints
    machine_offsets: Ints
    machines: Ints
    transport: Ints
    releases: Ints
    dues: Ints
    pausable: NDArray[np.bool_]
    waits: Ints
    changeover_rows: Ints
    changeover_columns: Ints
    first_rows: Ints
    changeover_times: Ints
    breaks: list[tuple[Span, ...]]  # up to the horizon, by calendar; the first are those of the machines
    ticks_divide: bool  # whether a schedule may have times between two ticks, which it cannot below a thousandth
    max_waits: Ints  # by operation, as the next five
    deadlines: Ints
    pins: Ints
    transfers: Ints
    sizes: Ints
    families: Ints
    allowed: NDArray[np.bool_]  # by mode
    extras: dict[int, Extras]  # by mode
    levels: list[list[tuple[int, int]]]  # by resource: each amount that it ever has, rising, and when it has that much


class PlanMessage(NamedTuple):
    """A schedule, by operation."""

    starts: list[int]
    ends: list[int]
    modes: list[int]


class Task(NamedTuple):
    """Minimise `goal` among the schedules that end by the horizon and are no more tardy than the hint."""

    shop: ShopMessage
    horizon: int
    hint: PlanMessage | None
    goal: str  # makespan, tardiness, or "any" for the first schedule found
    weights: dict[int, int]  # whole, by operation, for those whose lateness counts
    known_bound: int
    building_seconds: float
    settings: dict[str, Any]  # CP-SAT's parameters


class Bound(NamedTuple):
    value: int


class Idle(NamedTuple):
    """The child's last word on a task, and its first word of all.

    A task is "undecided" if it has no schedule on whole ticks, but may have one between them.
    """

    outcome: Literal["ready", "optimal", "unproven", "out of time", "too large", "invalid", "infeasible", "undecided"]
    deterministic_seconds: float = 0.0
    #: Why it is invalid, for the user.
    cause: str = ""

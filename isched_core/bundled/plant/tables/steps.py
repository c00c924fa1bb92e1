"""What a routings table becomes: routes of steps, each with its ways of being done."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

from isched_core.bundled.plant.reading.numbers import Exact
from isched_core.bundled.plant.tables.machines import Team


class Way(NamedTuple):
    team: Team
    fixed: Exact
    per_piece: Exact
    #: The part of `fixed` that is the setup, and what only that needs.
    setup: Exact = 0
    setup_crew: Team = ()
    #: `per_piece` is the time of a cycle, which takes up to this many pieces.
    cycle: Exact | None = None
    #: It has no time of its own, and takes its machine's rate.
    is_by_rate: bool = False
    valid: tuple[datetime, datetime] | None = None
    #: The kind of days that its duration is given in, if any.
    days: str | None = None


@dataclass(eq=False, slots=True)
class Route:
    """The steps of one item. With an `order` they are that order's own, and are done once."""

    order: str | None
    item: str | None
    steps: list["Step"] = field(default_factory=list)
    #: What orders call it, where an item may have several.
    name: str | None = None


@dataclass(eq=False, slots=True)
class Step:
    route: Route
    #: What tells it from the route's other steps.
    name: str
    #: Its rows, as positions in the table.
    positions: list[int]
    #: The id of its operation, if it is done once.
    id: str = ""
    ways: list[Way] = field(default_factory=list)
    predecessors: list["Step"] = field(default_factory=list)
    #: By field, what its rows agree on.
    values: dict[str, Any] = field(default_factory=dict)

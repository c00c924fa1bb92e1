"""The scheduling problem: immutable, and validated once."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np

from isched_core.errors import InputError
from isched_core.model.amounts import checked_amounts
from isched_core.model.changeovers import ChangeoverTable, checked_changeovers
from isched_core.model.data import checked_data
from isched_core.model.encoded.arrays import Arrays, Delays
from isched_core.model.encoded.encoding import Encoding, Equipment, encode
from isched_core.model.encoded.limits import Limits
from isched_core.model.features import leading_feature
from isched_core.model.graphs import arguments_of_graph, graph_of_arguments
from isched_core.model.large_crews import with_fewer_teams
from isched_core.model.names import checked_name, checked_names, positions_of
from isched_core.model.operation import Operation, as_given
from isched_core.model.plugin_features import Feature, FeatureSettings, checked_settings, made_feature
from isched_core.model.shifts import AnyShift, checked_shifts
from isched_core.model.supply import AddedRow, Allotment, Origin
from isched_core.model.time.capacity import capacities_of
from isched_core.model.time.clock import Clock
from isched_core.model.time.closed_time import ClosedTime
from isched_core.model.time.fitting import Fitting
from isched_core.model.time.hours import Span, checked_breaks, hours_of
from isched_core.model.units import Number, check_size, from_ticks
from isched_core.model.validation import (
    check_capacities,
    check_operations,
    checked_clock,
    checked_machines,
    checked_transport,
)
from isched_core.registry import BUNDLED

if TYPE_CHECKING:
    import networkx as nx


class Problem:
    """Operations, and the shop in which they are done. A problem cannot be changed.

    Args:
        operations: All the work.
        name: What outputs call it.
        machines: All machines. By default, those that the operations name.
        transport: `transport[i][j]` is the time from `machines[i]` to `machines[j]`.
        breaks: By machine or resource, pairs `[from, to)`.
        start: The date of time 0.
        unit: That of all times: s, min, h or d.
        shifts: Dicts as in the JSON format. They need `start` and `unit`.
        changeovers: Dicts as in the JSON format.
        notes: What was assumed in making it.
        resources: By resource, its capacity outside its shifts.
        batch_machines: By batch machine, what it holds.
        features: By the name or the class of each `Feature` that it needs, the settings.
        data: Any JSON object, which isched keeps and never reads.

    Raises:
        InputError: Something does not fit.
        UnsupportedError: A feature is not installed, or cannot be combined with the rest.
    """

    name: str
    operations: tuple[Operation, ...]
    machines: tuple[str, ...]
    transport: tuple[tuple[Number, ...], ...] | None
    start: datetime | None
    unit: str | None
    shifts: tuple[AnyShift, ...]
    changeovers: tuple[ChangeoverTable, ...]
    resources: Mapping[str, Number]
    batch_machines: Mapping[str, Number]
    data: Mapping[str, Any]
    #: The assumptions and warnings from reading it. They take no part in comparisons.
    notes: tuple[str, ...]
    #: For a plant: where each order's parts come from. It takes no part in comparisons, and `replace` drops it.
    supply: tuple[Allotment, ...] = ()
    #: Position in `operations`, by id.
    index: Mapping[str, int]
    #: Ticks per unit of time: 1, 10, 100 or 1000, whichever first makes every time whole.
    scale: int

    _breaks: dict[str, tuple[Span, ...]]
    _equipment: Equipment
    _settings: dict[type[Feature], Mapping[str, Any]]
    _narrow: "Problem | None" = None
    _whole: "Problem | None" = None
    _origin: Origin | None = None
    _added_rows: tuple[AddedRow, ...] = ()

    def __init__(
        self,
        operations: Iterable[Operation],
        *,
        name: str = "problem",
        machines: Sequence[str] | None = None,
        transport: Sequence[Sequence[Number]] | None = None,
        breaks: Mapping[str, Iterable[Sequence[Number]]] | None = None,
        start: date | str | None = None,
        unit: str | None = None,
        shifts: Iterable[Mapping[str, Any] | AnyShift] = (),
        changeovers: Iterable[Mapping[str, Any] | ChangeoverTable] = (),
        notes: Sequence[str] = (),
        resources: Mapping[str, Number] | None = None,
        batch_machines: Mapping[str, Number] | None = None,
        features: FeatureSettings | None = None,
        data: Mapping[str, Any] | None = None,
    ) -> None:
        operations = tuple(map(as_given, operations))
        if not operations:
            raise InputError("the problem has no operations")
        check_size(operations=len(operations))
        resources = checked_amounts({} if resources is None else resources, "resources", keep_zeros=True)
        batch_machines = {} if batch_machines is None else batch_machines
        batch_machines = checked_amounts(batch_machines, "batch_machines", keep_zeros=True)
        machines = checked_machines(machines, operations, transport)
        check_capacities(machines, resources, batch_machines)
        check_operations(operations, resources, batch_machines)
        index = positions_of([op.id for op in operations], "operation id")
        matrix = None if transport is None else checked_transport(transport, machines)
        break_spans = checked_breaks({} if breaks is None else breaks, (*machines, *resources))
        shifts = checked_shifts(shifts, set(machines), resources)
        changeovers = checked_changeovers(changeovers, set(machines))
        clock = checked_clock(start, unit, shifts)
        hours = hours_of(machines, break_spans, shifts, clock)
        capacities = capacities_of(resources, break_spans, shifts, clock)
        fitting = Fitting(hours if shifts else {}, capacities, batch_machines)
        operations = fitting.kept(operations) if shifts or resources or batch_machines else operations
        weekly_hours = fitting.least_weekly_hours
        vars(self).update(
            name=checked_name(name, "the problem's name"),
            operations=operations,
            machines=machines,
            transport=matrix,
            start=clock and clock.start,
            unit=unit,
            shifts=shifts,
            changeovers=changeovers,
            resources=resources,
            batch_machines=batch_machines,
            data=checked_data(data),
            _settings=checked_settings({} if features is None else features),
            notes=checked_names(notes, "note"),
            index=MappingProxyType(index),
            _breaks={machine: _spans_from_ticks(spans, 1000) for machine, spans in break_spans.items()},
            _equipment=Equipment(machines, matrix or (), hours, changeovers, weekly_hours, capacities, batch_machines),
        )
        if fewer := with_fewer_teams(operations):
            vars(self)["_narrow"] = unchecked_copy(self, operations=fewer, _whole=self)
        solvable = narrowed(self)
        vars(self)["scale"] = vars(solvable)["scale"] = solvable._encoding.scale  # this finds unknown names and cycles
        if self._settings:
            decoding_feature(self)  # makes the features, so that bad settings are refused here

    @cached_property
    def arrays(self) -> Arrays:
        return self._encoding.arrays

    @cached_property
    def delays(self) -> Delays:
        """Waits, the calendar and changeovers, for kernels."""
        return self._encoding.delays

    @cached_property
    def breaks(self) -> Mapping[str, tuple[Span, ...]]:
        """By machine. The time outside its shifts is among them, up to a horizon beyond any sensible plan."""
        if not self.shifts:
            return MappingProxyType(self._breaks)
        *_, offsets, starts, ends = operation_arrays(self)
        spans = np.split(np.column_stack([starts, ends]), offsets[1:-1])
        pairs = zip(self.machines, spans, strict=True)
        listed = {machine: _spans_from_ticks(own.tolist(), self.scale) for machine, own in pairs if len(own)}
        return MappingProxyType(listed | {name: self._breaks[name] for name in self.resources if name in self._breaks})

    @cached_property
    def features(self) -> frozenset[str]:
        """What a solver must support to take this problem."""
        return narrowed(self)._encoding.features() | self.feature_settings.keys()

    @property
    def feature_settings(self) -> Mapping[str, Mapping[str, Any]]:
        """By name, the settings of the features that it needs from plugins."""
        return {kind.name: settings for kind, settings in self._settings.items()}

    def feature(self, name: str) -> Any:
        """Give one of the features that it needs from plugins.

        Args:
            name: The feature's name.

        Returns:
            The `Feature` that was made for this problem.

        Raises:
            KeyError: The problem has no such feature.
        """
        return self._plugin_features[name]

    @cached_property
    def _plugin_features(self) -> dict[str, Feature]:
        return {kind.name: made_feature(kind, self, settings) for kind, settings in self._settings.items()}

    def to_units(self, ticks: int) -> Number:
        """Convert a time from ticks.

        Args:
            ticks: A time in ticks.

        Returns:
            The same time in the user's units.
        """
        return from_ticks(int(ticks), self.scale)

    def replace(self, **changes: Any) -> "Problem":
        """Make a copy with some changes.

        Args:
            **changes: Arguments of `Problem`.

        Returns:
            The copy.

        Raises:
            InputError: Something does not fit.
        """
        return Problem(**{**self.__getstate__(), **changes})

    def reversed(self) -> "Problem":
        """The problem with time running backwards: precedences turned round, transport and changeovers transposed."""
        from isched_core.model.reversal import reversed_arguments  # few programs need it

        return self.replace(**reversed_arguments(self._arguments(), self.features))

    def to_networkx(self) -> "nx.DiGraph[str]":
        """A node per operation, with its fields as attributes, and an edge from each predecessor."""
        return graph_of_arguments(self._arguments())

    @staticmethod
    def from_networkx(graph: "nx.DiGraph[Any]") -> "Problem":
        """Make a problem from a graph.

        Args:
            graph: As `to_networkx` makes it. A node may have `machine` and `duration` in place of `modes`.

        Returns:
            The problem.

        Raises:
            InputError: The graph lacks something, or has a cycle.
        """
        return Problem(**arguments_of_graph(graph))

    @staticmethod
    def from_rows(rows: Iterable[Mapping[str, Any]], *, name: str = "problem") -> "Problem":
        """Make a problem from the rows of a routing table.

        Args:
            rows: A dict for each row, with the column names that a spreadsheet may use.
            name: The problem's name.

        Returns:
            The problem.

        Raises:
            InputError: A row cannot be read.
        """
        problem: Problem = BUNDLED.load("explode")(rows, name=name)
        return problem

    @cached_property
    def _encoding(self) -> Encoding:
        return encode(self.operations, self.index, self._equipment)

    @cached_property
    def _closed_time(self) -> ClosedTime:
        return ClosedTime(self._equipment.hours, self._equipment.capacities)

    def _arguments(self) -> dict[str, Any]:
        fields = ("name", "machines", "transport", "start", "unit", "shifts", "changeovers")
        shop = {field: getattr(self, field) for field in (*fields, "resources", "batch_machines", "data")}
        shop["features"] = self._settings
        return {"operations": tuple(map(as_given, self.operations)), **shop, "breaks": dict(self._breaks)}

    def __len__(self) -> int:
        return len(self.operations)

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Problem) and self._arguments() == other._arguments())

    def __hash__(self) -> int:
        return hash((self.name, len(self), self.operations[0].id))

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a Problem is immutable; replace() makes a changed copy")

    def __getstate__(self) -> dict[str, Any]:
        return {**self._arguments(), "notes": self.notes}

    def __setstate__(self, arguments: dict[str, Any]) -> None:
        Problem.__init__(self, **arguments)

    def __deepcopy__(self, memo: object) -> "Problem":
        return self

    def __repr__(self) -> str:
        return f"<Problem {self.name!r}: {len(self)} operations, {len(self.machines)} machines>"


# These are functions, so that the rest of the core can use them without their becoming public methods.


def unchecked_copy(problem: Problem, **attributes: Any) -> Problem:
    """Unlike `replace`, it validates nothing and keeps all that has been worked out for the problem."""
    copy = object.__new__(Problem)
    vars(copy).update(vars(problem), **attributes)
    return copy


def has_large_crews(problem: Problem) -> bool:
    """Whether its crews make so many modes that solvers get only a choice of them: the `narrowed` problem."""
    return problem._narrow is not None


def narrowed(problem: Problem) -> Problem:
    """The problem for whatever places work: itself, or with large crews one that has only some of their teams."""
    return problem._narrow or problem


def whole(problem: Problem) -> Problem:
    """The inverse of `narrowed`. A proof about the narrowed problem says nothing about this one."""
    return problem._whole or problem


def operation_arrays(problem: Problem) -> Arrays:
    """For the arrays by operation, arc or machine. It spells out no large crew, so do not read those by mode."""
    return narrowed(problem).arrays


def in_precedence_order(problem: Problem) -> list[Operation]:
    """The operations, each after its predecessors."""
    return [problem.operations[op] for op in operation_arrays(problem).order.tolist()]


def own_breaks(problem: Problem) -> Mapping[str, tuple[Span, ...]]:
    """The breaks as they were given, without the time outside shifts."""
    return problem._breaks


def decoding_feature(problem: Problem) -> Feature | None:
    """The plugin's feature that decodes every genome of the problem, if it has any."""
    kind = leading_feature(problem._settings, problem.features)
    return None if kind is None else problem._plugin_features[kind.name]


def equipment_of(problem: Problem) -> Equipment:
    return problem._equipment


def closed_time_of(problem: Problem) -> ClosedTime:
    return problem._closed_time


def limits_of(problem: Problem) -> Limits | None:
    """Give the arrays of the time rules and of shared capacity.

    Args:
        problem: The problem.

    Returns:
        Its `Limits`, or None if it has no time rules and no shared capacity.
    """
    return problem._encoding.limits


def clock_of(problem: Problem | None) -> Clock | None:
    return Clock(problem.start, problem.unit) if problem is not None and problem.start and problem.unit else None


def _spans_from_ticks(spans: Iterable[Sequence[int]], scale: int) -> tuple[Span, ...]:
    return tuple([(from_ticks(start, scale), from_ticks(end, scale)) for start, end in spans])

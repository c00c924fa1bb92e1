"""The scheduling problem: immutable, and validated once."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np

from isched_core.errors import InputError, UnsupportedError, shown, suggestion
from isched_core.model.arrays import Arrays, build_arrays
from isched_core.model.operation import Operation, checked_name, checked_names, checked_number
from isched_core.model.units import Number, check_size, from_ticks

if TYPE_CHECKING:
    import networkx as nx

Span = tuple[Number, Number]


class Problem:
    """Operations, the machines they need, transport times between machines, and machine breaks.

    `transport[i][j]` is the time from `machines[i]` to `machines[j]`. `breaks` maps a machine to `[from, to)` pairs.
    """

    name: str
    operations: tuple[Operation, ...]
    machines: tuple[str, ...]
    transport: tuple[tuple[Number, ...], ...] | None
    breaks: Mapping[str, tuple[Span, ...]]
    #: Position in `operations`, by id.
    index: Mapping[str, int]
    arrays: Arrays
    #: Ticks per unit of time: 1, 10, 100 or 1000, whichever first makes every time whole.
    scale: int

    def __init__(
        self,
        operations: Iterable[Operation],
        *,
        name: str = "problem",
        machines: Sequence[str] | None = None,
        transport: Sequence[Sequence[Number]] | None = None,
        breaks: Mapping[str, Iterable[Sequence[Number]]] | None = None,
    ) -> None:
        operations = tuple(operations)
        if not operations:
            raise InputError("the problem has no operations")
        check_size(operations=len(operations))
        if machines is None:
            if transport is not None:
                raise InputError("a transport matrix needs `machines` to name its rows and columns")
            machines = list({machine: 0 for op in operations for mode in op.modes for machine in mode.machines})
        machines = checked_names(machines, "machine")
        check_size(machines=len(machines))
        _positions(machines, "machine")
        index = _positions([op.id for op in operations], "operation id")
        matrix = None if transport is None else _checked_transport(transport, machines)
        pauses = _checked_breaks({} if breaks is None else breaks, machines)
        arrays, scale = build_arrays(operations, index, machines, matrix or (), pauses)
        vars(self).update(
            name=checked_name(name, "the problem's name"),
            operations=operations,
            machines=machines,
            transport=matrix,
            breaks=MappingProxyType(pauses),
            index=MappingProxyType(index),
            arrays=arrays,
            scale=scale,
        )

    @cached_property
    def features(self) -> frozenset[str]:
        """What a solver must support to take this problem."""
        arrays = self.arrays
        present = {
            "flexible": len(arrays.durations) > len(self),
            "multi-device": len(arrays.machines) > len(arrays.durations),
            "transport": arrays.transport.size > 0,
            "non-tree": np.diff(arrays.successor_offsets).max() > 1,
            "release": arrays.releases.any(),
            "breaks": arrays.break_starts.size > 0,
        }
        return frozenset(feature for feature, has in present.items() if has)

    def to_units(self, ticks: int) -> Number:
        """A time in ticks, in the user's units."""
        return from_ticks(int(ticks), self.scale)

    def replace(self, **changes: Any) -> "Problem":
        """A copy with some of the constructor's arguments changed."""
        return Problem(**{**self._arguments(), **changes})

    def reversed(self) -> "Problem":
        """The problem with time running backwards: precedences turned round and the transport matrix transposed."""
        if self.features & {"release", "breaks"} or any(op.due is not None for op in self.operations):
            raise UnsupportedError("a problem with releases, due dates or breaks has no reversal")
        successors: dict[str, list[str]] = {op.id: [] for op in self.operations}
        for op in self.operations:
            for predecessor in op.predecessors:
                successors[predecessor].append(op.id)
        return self.replace(
            operations=[replace(op, predecessors=tuple(successors[op.id])) for op in self.operations],
            transport=self.transport and list(zip(*self.transport, strict=True)),
        )

    def to_networkx(self) -> "nx.DiGraph[str]":
        """A node per operation, with its fields as attributes, and an edge from each predecessor."""
        from isched_core.model.graphs import to_graph

        return to_graph(self)

    @staticmethod
    def from_networkx(graph: "nx.DiGraph[Any]") -> "Problem":
        """The inverse of `to_networkx`. A node may have `machine` and `duration` in place of `modes`."""
        from isched_core.model.graphs import from_graph

        return from_graph(graph)

    @staticmethod
    def from_rows(rows: Iterable[Mapping[str, Any]], *, name: str = "problem") -> "Problem":
        """A problem from the rows of a routing table, each a dict with the column names that a spreadsheet may use."""
        from isched_core.formats.tables.formats import problem_from_rows

        return problem_from_rows(rows, name)

    def _arguments(self) -> dict[str, Any]:
        fields = {field: getattr(self, field) for field in ("operations", "name", "machines", "transport")}
        return {**fields, "breaks": dict(self.breaks)}

    def __len__(self) -> int:
        return len(self.operations)

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Problem) and self._arguments() == other._arguments())

    def __hash__(self) -> int:
        return hash((self.name, len(self), self.operations[0]))

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a Problem is immutable; replace() makes a changed copy")

    def __getstate__(self) -> dict[str, Any]:
        return self._arguments()

    def __setstate__(self, arguments: dict[str, Any]) -> None:
        Problem.__init__(self, **arguments)

    def __deepcopy__(self, memo: object) -> "Problem":
        return self

    def __repr__(self) -> str:
        return f"<Problem {self.name!r}: {len(self)} operations, {len(self.machines)} machines>"


def _positions(names: Sequence[str], what: str) -> dict[str, int]:
    positions: dict[str, int] = {}
    for position, name in enumerate(names):
        if (first := positions.setdefault(name, position)) != position:
            raise InputError(f"duplicate {what} {shown(name)} (entries {first + 1} and {position + 1})")
    return positions


def _has_length(value: object, length: int) -> bool:
    return isinstance(value, list | tuple | np.ndarray) and len(value) == length


def _checked_transport(rows: Sequence[Sequence[Number]], machines: Sequence[str]) -> tuple[tuple[Number, ...], ...]:
    size = len(machines)
    if not _has_length(rows, size) or not all(_has_length(row, size) for row in rows):
        raise InputError(f"transport must be a {size} by {size} matrix, with a row and a column for each machine")
    matrix = []
    for origin, row in zip(machines, rows, strict=True):
        what = f"a transport time from {shown(origin)}"
        matrix.append(tuple([checked_number(time, what) for time in row]))
    return tuple(matrix)


def _checked_breaks(
    breaks: Mapping[str, Iterable[Sequence[Number]]], machines: Sequence[str]
) -> dict[str, tuple[Span, ...]]:
    """Each machine's breaks, sorted, with those that touch merged."""
    if not isinstance(breaks, Mapping):
        raise InputError(f"breaks must map machines to [from, to] pairs, not {shown(breaks)}")
    merged_by_machine = {}
    known = set(machines)
    for machine, spans in breaks.items():
        if machine not in known:
            raise InputError(f"breaks: unknown machine {shown(machine)}{suggestion(str(machine), machines)}")
        what = f"a break of {shown(machine)}"
        checked = []
        for span in spans if isinstance(spans, Iterable) else [spans]:
            if not _has_length(span, 2):
                raise InputError(f"{what} must be a pair [from, to], not {shown(span)}")
            start, end = (checked_number(time, what) for time in span)
            if end <= start:
                raise InputError(f"{what} must end after it starts, but is [{start}, {end}]")
            checked.append((start, end))
        merged: list[Span] = []
        for start, end in sorted(checked):
            if merged and start <= merged[-1][1]:
                merged[-1] = (merged[-1][0], max(end, merged[-1][1]))
            else:
                merged.append((start, end))
        if merged:
            merged_by_machine[machine] = tuple(merged)
    return merged_by_machine

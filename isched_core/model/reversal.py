"""A problem with time running backwards."""

from collections.abc import Mapping, Set
from dataclasses import replace
from typing import Any

from isched_core.errors import UnsupportedError, quoted
from isched_core.model.features import refuse_plugin_features
from isched_core.model.operation import Operation


def reversed_arguments(problem: Mapping[str, Any], features: Set[str]) -> dict[str, Any]:
    """Those of the constructor's arguments that change."""
    refuse_plugin_features("the reversal of a problem", features)
    operations: Mapping[str, Operation] = {op.id: op for op in problem["operations"]}
    if features & {"release", "breaks"} or any(op.due is not None for op in operations.values()):
        raise UnsupportedError("a problem with releases, due dates or breaks has no reversal")
    modes = (mode for op in operations.values() for mode in op.modes)
    if features & {"deadlines", "transfers"} or ("resources" in features and any(mode.setup_demands for mode in modes)):
        raise UnsupportedError("a problem with deadlines, pins, transfers or setup demands has no reversal")
    if any(shift.resources for shift in problem["shifts"]) or problem["breaks"]:
        raise UnsupportedError("a problem whose capacities change with time has no reversal")
    if any(any(table.initial) for table in problem["changeovers"]):
        raise UnsupportedError("a problem with initial changeovers has no reversal: they would follow the last work")
    successors: dict[str, list[str]] = {id: [] for id in operations}
    for op in operations.values():
        for predecessor in op.predecessors:
            successors[predecessor].append(op.id)
    turned = []
    for op in operations.values():
        # A wait lies between two operations, and so passes to the other one.
        waits = {(operations[before].wait, operations[before].max_wait) for before in op.predecessors}
        if len(waits) > 1:
            raise UnsupportedError(f"the predecessors of {quoted(op.id)} wait unequally long, which has no reversal")
        wait, max_wait = waits.pop() if waits else (0, None)
        turned.append(replace(op, predecessors=tuple(successors[op.id]), wait=wait, max_wait=max_wait))
    return {
        "operations": turned,
        "transport": problem["transport"] and list(zip(*problem["transport"], strict=True)),
        "changeovers": [table._replace(times=list(zip(*table.times, strict=True))) for table in problem["changeovers"]],
    }

"""Problems to and from networkx."""

from typing import Any

import networkx as nx

from isched_core.errors import InputError, shown
from isched_core.model.builder import modes_of
from isched_core.model.operation import Mode, Operation
from isched_core.model.problem import Problem

_OPTIONAL = ("product", "release", "due", "weight", "pausable")


def to_graph(problem: Problem) -> "nx.DiGraph[str]":
    graph: nx.DiGraph[str] = nx.DiGraph(
        name=problem.name, machines=problem.machines, transport=problem.transport, breaks=dict(problem.breaks)
    )
    for op in problem.operations:
        graph.add_node(op.id, modes=op.modes, **{field: getattr(op, field) for field in _OPTIONAL})
    graph.add_edges_from((predecessor, op.id) for op in problem.operations for predecessor in op.predecessors)
    return graph


def from_graph(graph: "nx.DiGraph[Any]") -> Problem:
    if not graph.is_directed():
        raise InputError("the graph must be directed, with edges from predecessor to successor")
    operations = []
    for node, fields in graph.nodes(data=True):
        try:
            if "modes" in fields:
                modes = tuple(Mode(**mode) if isinstance(mode, dict) else mode for mode in fields["modes"])
            elif "machine" in fields:
                modes = modes_of(fields["machine"], fields.get("duration"))
            else:
                raise InputError("it needs `modes`, or `machine` and `duration`")
            optional = {field: fields[field] for field in _OPTIONAL if field in fields}
            operations.append(Operation(str(node), modes, tuple(map(str, graph.predecessors(node))), **optional))
        except (InputError, TypeError) as error:
            raise InputError(f"node {shown(node)}: {error}") from None
    shop = {field: graph.graph[field] for field in ("machines", "transport", "breaks") if field in graph.graph}
    return Problem(operations, name=graph.name or "problem", **shop)

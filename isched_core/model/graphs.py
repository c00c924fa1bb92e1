"""The arguments of a problem to and from networkx."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from isched_core.errors import InputError, quoted
from isched_core.model.modes import MODE_EXTRAS, CrewModes, Mode, modes_of
from isched_core.model.operation import DEFAULTS, Operation

if TYPE_CHECKING:
    import networkx as nx

_ALWAYS = ("product", "release", "due", "weight", "pausable")
_OPTIONAL = [field for field in DEFAULTS if field != "predecessors"]
_SHOP = ("machines", "transport", "breaks")
_LATER_SHOP = ("start", "unit", "shifts", "changeovers", "resources", "batch_machines", "features", "data")


def graph_of_arguments(problem: Mapping[str, Any]) -> "nx.DiGraph[str]":
    import networkx as nx

    shop = {field: problem[field] for field in ("name", *_SHOP, *filter(problem.get, _LATER_SHOP))}
    graph: nx.DiGraph[str] = nx.DiGraph(**shop)
    for op in problem["operations"]:
        given = [field for field in _OPTIONAL if field in _ALWAYS or getattr(op, field) != DEFAULTS[field]]
        graph.add_node(op.id, modes=op.modes, **{field: getattr(op, field) for field in given})
    graph.add_edges_from((predecessor, op.id) for op in problem["operations"] for predecessor in op.predecessors)
    return graph


def arguments_of_graph(graph: "nx.DiGraph[Any]") -> dict[str, Any]:
    if not graph.is_directed():
        raise InputError("the graph must be directed, with edges from predecessor to successor")
    operations = []
    for node, fields in graph.nodes(data=True):
        try:
            optional = {field: fields[field] for field in _OPTIONAL if field in fields}
            if isinstance(optional.get("step"), int | float):
                optional["step"] = str(optional["step"])
            operations.append(
                Operation(str(node), _modes(fields), tuple(map(str, graph.predecessors(node))), **optional)
            )
        except (InputError, TypeError) as error:
            raise InputError(f"node {quoted(node)}: {error}") from None
    shop = {field: graph.graph[field] for field in (*_SHOP, *_LATER_SHOP) if field in graph.graph}
    return {"operations": operations, "name": graph.name or "problem", **shop}


def _modes(fields: Mapping[str, Any]) -> Any:
    if isinstance(fields.get("modes"), CrewModes):
        return fields["modes"]
    if "modes" in fields:
        return tuple(Mode(**mode) if isinstance(mode, dict) else mode for mode in fields["modes"])
    if "machine" in fields:
        return modes_of(
            fields["machine"],
            fields.get("duration"),
            **{key: fields[key] for key in MODE_EXTRAS if key in fields and key != "data"},
        )
    raise InputError("it needs `modes`, or `machine` and `duration`")

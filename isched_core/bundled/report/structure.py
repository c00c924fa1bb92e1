"""The shape of a product as charts show it: groups to colour by, and a tree layout."""

from typing import NamedTuple

from isched_core.model.problem import Problem, operation_arrays

PALETTE = (
    "#6fa8dc", "#f6b26b", "#7fc88b", "#c3a0dd", "#e8d066", "#66c7c5", "#eea0c0", "#b9a084", "#a9c653", "#8f95e0",
    "#b7d7f2", "#fbd9b0", "#c0e6bd", "#e2cff0", "#c9a63c", "#3fa39b", "#d478a5", "#dccbb4", "#7c9c45", "#5b8fb9",
)  # fmt: skip
TRUNK_COLOUR = "#b8bec7"
DOWN_COLOUR = "#f6c77e"
CRITICAL_COLOUR = "#c81e1e"
_ENOUGH_GROUPS = 8


class Groups(NamedTuple):
    names: list[str]
    colours: list[str]
    #: By operation, its group.
    members: list[int]


def _spanning_forest(problem: Problem) -> tuple[list[int], list[list[int]]]:
    """The roots and each operation's children. One with several successors hangs under the first."""
    arrays = operation_arrays(problem)
    offsets, successors = arrays.successor_offsets.tolist(), arrays.successors.tolist()
    roots: list[int] = []
    children: list[list[int]] = [[] for _ in problem.operations]
    for op in range(len(problem)):
        (children[successors[offsets[op]]] if offsets[op] < offsets[op + 1] else roots).append(op)
    return roots, children


def groups_of(problem: Problem) -> Groups:
    """Products if there are several, and otherwise the main subassemblies, each named after its last operation."""
    products = {product: k for k, product in enumerate(dict.fromkeys(op.product for op in problem.operations))}
    if len(products) > 1:
        names = [product or "no product" for product in products]
        colours = [PALETTE[k % len(PALETTE)] if product else TRUNK_COLOUR for product, k in products.items()]
        return Groups(names, colours, [products[op.product] for op in problem.operations])

    tops, children = _spanning_forest(problem)
    order, sizes = operation_arrays(problem).order.tolist(), [1] * len(problem)
    for op in order:
        sizes[op] += sum(sizes[child] for child in children[op])
    while len(tops) < _ENOUGH_GROUPS:
        largest = join = max(tops, key=sizes.__getitem__)
        while len(children[join]) == 1:
            join = children[join][0]
        if not children[join] or sizes[largest] <= 0.6 * len(problem):
            break
        tops = [top for top in tops if top != largest] + children[join]
    tops.sort(key=lambda top: -sizes[top])

    members = [len(tops)] * len(problem)
    for position, top in enumerate(tops):
        members[top] = position
    for op in reversed(order):
        for child in children[op] if members[op] < len(tops) else ():
            members[child] = members[op]
    names = [problem.operations[top].id for top in tops]
    colours = [PALETTE[position % len(PALETTE)] for position in range(len(tops))]
    trunk = len(tops) in members
    return Groups(names + ["final assembly"] * trunk, colours + [TRUNK_COLOUR] * trunk, members)


def tree_layout(problem: Problem) -> tuple[list[float], list[int]]:
    """By operation, its place across the page (leaves are one apart) and its depth below the root."""
    roots, children = _spanning_forest(problem)
    arrays = operation_arrays(problem)
    offsets, successors, order = arrays.successor_offsets.tolist(), arrays.successors.tolist(), arrays.order.tolist()
    depths, places = [0] * len(problem), [0.0] * len(problem)
    for op in reversed(order):
        depths[op] = 1 + max((depths[later] for later in successors[offsets[op] : offsets[op + 1]]), default=-1)
    stack, leaves = roots[::-1], 0
    while stack:
        op = stack.pop()
        stack += children[op][::-1]
        if not children[op]:
            places[op], leaves = leaves, leaves + 1
    for op in order:
        if children[op]:
            places[op] = (places[children[op][0]] + places[children[op][-1]]) / 2
    return places, depths

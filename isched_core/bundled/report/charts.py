"""The product tree, the convergence curve and the trade-off front in matplotlib."""

from itertools import accumulate
from typing import Any

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from isched_core.bundled.report.structure import groups_of, tree_layout
from isched_core.bundled.report.style import axes_or_new, tidy, verbatim, width_in_points
from isched_core.errors import InputError, printable
from isched_core.model.problem import Problem
from isched_core.model.result import Result, traded_off

_MOST_LABELLED_NODES = 80


def plot_tree(problem: Problem, ax: Axes | None = None) -> Axes:
    """The precedence graph, with the last operation on top. Small products get their names.

    Args:
        problem: The problem.
        ax: The axes to draw on. By default a new figure is made.

    Returns:
        The axes.
    """
    places, depths = tree_layout(problem)
    ax = axes_or_new(ax, min(max(6.4, 0.5 * max(places)), 12), min(max(3.0, 0.45 * max(depths)), 7))
    groups, index = groups_of(problem), problem.index
    colours = [groups.colours[group] for group in groups.members]
    arcs = [(index[before], position) for position, op in enumerate(problem.operations) for before in op.predecessors]
    lines = [[(places[op], depths[op]) for op in arc] for arc in arcs]
    labelled = len(problem) <= _MOST_LABELLED_NODES
    ax.add_collection(LineCollection(lines, colors="#9ca3af", linewidths=0.9 if labelled else 0.4, zorder=1))
    if labelled:
        room = width_in_points(ax) / (max(places) + 1.4)
        upright = room < 8 + 4.4 * max(len(op.id) for op in problem.operations)
        look: dict[str, Any] = {"ha": "center", "va": "center", "fontsize": min(7, room / 2), "rotation": 90 * upright}
        for op, place, depth, colour in zip(problem.operations, places, depths, colours, strict=True):
            box = {"boxstyle": "round,pad=0.35", "facecolor": colour, "edgecolor": "#374151", "linewidth": 0.5}
            ax.text(place, depth, printable(op.id), bbox=box, **look, **verbatim())
    else:
        ax.scatter(places, depths, c=colours, s=max(2.0, 6000 / max(len(problem), 300)), linewidths=0, zorder=2)
    ax.set(xlim=(-0.7, max(places) + 0.7), ylim=(max(depths) + 0.6, -0.6))
    ax.set_axis_off()
    return ax


def plot_convergence(result: Result, ax: Axes | None = None, *, by: str = "seconds") -> Axes:
    """Plot the best value so far. Draw several on the same axes to compare them.

    Args:
        result: That of a run.
        ax: The axes to draw on. By default a new figure is made.
        by: "seconds", "evaluations" or "generation".

    Returns:
        The axes.
    """
    if by not in ("seconds", "evaluations", "generation"):
        raise InputError(f"`by` must be 'seconds', 'evaluations' or 'generation', not {by!r}")
    if not (result.logbook if by == "generation" else result.history):
        raise InputError("this result has no " + ("generations" if by == "generation" else "convergence history"))
    ax = axes_or_new(ax)
    if by == "generation":
        along, values = result.logbook.select("gen"), list(accumulate(result.logbook.select("min"), min))
    else:
        along = [getattr(point, by) for point in (*result.history, result)]
        values = [float(point.value) for point in (*result.history, result.history[-1])]
    ax.step(along, values, where="post", label=result.solver)
    if result.lower_bound is not None:
        ax.axhline(float(result.lower_bound), color="#6b7280", linewidth=0.8, linestyle="--")
    ax.set(xlabel=by.capitalize(), ylabel=result.objective.capitalize())
    tidy(ax)
    return ax


def plot_front(result: Result, ax: Axes | None = None) -> Axes:
    """The Pareto front of the first two objectives.

    Args:
        result: That of a multi-objective run.
        ax: The axes to draw on. By default a new figure is made.

    Returns:
        The axes.
    """
    if not result.front:
        raise InputError("this result has no front; the solver nsga2 makes one")
    ax = axes_or_new(ax)
    across, up = traded_off(result)[:2]
    ax.step(*result.front_values.T[:2], "o-", where="post", label=result.solver)
    ax.set(xlabel=across.capitalize(), ylabel=up.capitalize())
    tidy(ax)
    return ax

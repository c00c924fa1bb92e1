"""The report as one HTML page that needs nothing else."""

from typing import Any

import jinja2

from isched_core.model.checker import check
from isched_core.model.result import Result
from isched_core.model.units import plain
from isched_core.report.structure import CRITICAL_COLOUR, printable, tree_layout
from isched_core.report.view import View


def environment(*packages: str) -> jinja2.Environment:
    """Templates that escape everything, from the report's folder and those of `packages`."""
    loader = jinja2.ChoiceLoader([jinja2.PackageLoader(name) for name in (*packages, "isched_core.report")])
    made = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    made.filters |= {"plain": plain, "printable": printable}
    made.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "default": float}
    return made


def render_page(result: Result) -> str:
    view = View(result.schedule)
    template = environment().get_template("plan.html")
    violations = check(view.problem, result.schedule)
    return template.render(result=result, view=view, violations=violations, data=_data(result, view))


def _data(result: Result, view: View) -> dict[str, Any]:
    """What the scripts draw, as columns by operation."""
    problem = view.problem
    places, depths = tree_layout(problem)
    return {
        "makespan": view.makespan,
        "machines": list(map(printable, view.machines)),
        "ids": [printable(op.id) for op in problem.operations],
        "labels": list(map(printable, view.labels)),
        "now": result.changes and result.changes.now,
        "moved": [problem.index[move.id] for move in result.changes.moved] if result.changes else [],
        "starts": [placement.start for placement in view.placements],
        "ends": [placement.end for placement in view.placements],
        "rows": [[view.row_of[machine] for machine in mode.machines] for mode in view.modes],
        "predecessors": [[problem.index[before] for before in op.predecessors] for op in problem.operations],
        "critical": list(map(int, view.critical)),
        "criticalColour": CRITICAL_COLOUR,
        "groups": view.groups.members,
        "groupNames": list(map(printable, view.groups.names)),
        "colours": view.groups.colours,
        "workLists": view.work_lists,
        "breaks": view.breaks,
        "trips": view.trips,
        "dues": [[delivery.operation, delivery.due] for delivery in view.deliveries if delivery.due is not None],
        "places": places,
        "depths": depths,
        "history": [[point.seconds, point.value] for point in result.history],
        "seconds": result.seconds,
        "bound": result.lower_bound,
        "front": [[point.makespan, point.tardiness] for point in result.front],
    }

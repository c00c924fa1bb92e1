"""The report as one HTML page that needs nothing else."""

import functools
from collections import Counter
from collections.abc import Mapping
from importlib import resources
from itertools import compress
from typing import TYPE_CHECKING
from urllib.parse import quote

from isched_core.bundled.report.delays import Explanations
from isched_core.bundled.report.hours import breaks_of_the_whole_shop, downtime_of
from isched_core.bundled.report.lists import action_lists
from isched_core.bundled.report.load import machine_groups
from isched_core.bundled.report.page_data import page_data
from isched_core.bundled.report.view import View
from isched_core.collector import without_collector
from isched_core.errors import listed, printable
from isched_core.model.checking.checker import check
from isched_core.model.checking.record import Violation
from isched_core.model.copies import caveat_of
from isched_core.model.result import Changes, Result
from isched_core.model.time.hours import Span
from isched_core.model.units import plain
from isched_core.notes import WARNING

if TYPE_CHECKING:
    import jinja2


@functools.cache
def environment(*packages: str) -> "jinja2.Environment":
    """Templates that escape everything, from the report's folder and those of `packages`."""
    import jinja2  # every plugin imports this module, and few draw a page

    loader = jinja2.ChoiceLoader([jinja2.PackageLoader(name) for name in (*packages, "isched_core.bundled.report")])
    made = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    made.filters |= {"plain": plain, "printable": printable}
    made.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "default": float}
    return made


@without_collector()
def report_page(result: Result, *, markup: str = "", modules: Mapping[str, str] | None = None) -> str:
    """Return the report that `save` writes as HTML, with additions of your own.

    Args:
        result: A result whose schedule is complete and knows its problem. It may break rules.
        markup: HTML for the top of the page. It is taken as it is, so escape any text of the user's.
        modules: The sources of JavaScript modules, by the names that import them. The first is run, after the page's
            own, and may make requests to the server of the page. The page's modules are named `report/plan` and so
            on; what they export may change with each minor version of isched.

    Raises:
        InputError: The schedule is incomplete or has no problem.
    """
    view = View(result.schedule)
    delays, groups, notes = Explanations(view, result.changes), machine_groups(view.given), view.problem.notes
    # The checker does not know the constraints that the run was given.
    violations = check(view.given, result.schedule) or [Violation("", (), text) for text in result.violations]
    template = environment().get_template("plan.html")
    return template.render(
        result=result,
        view=view,
        delays=delays,
        bottleneck=_bottleneck(view, delays, groups),
        warnings=[note.removeprefix(WARNING) for note in notes if note.startswith(WARNING)],
        notes=[note for note in notes if not note.startswith(WARNING)],
        violations=violations,
        breaks=_breaks_since(view, result.changes) if result.changes else [],
        lists=action_lists(view),
        caveat=caveat_of(view.given),
        shortages=delays.shortages,
        data=page_data(result, view, delays, groups, violations),
        markup=markup,
        imports={name: _address(name, source) for name, source in {**_own_modules(), **(modules or {})}.items()},
        addition=next(iter(modules or ()), None),
    )


@functools.cache
def _own_modules() -> dict[str, str]:
    folder = resources.files("isched_core.bundled.report") / "script"
    files = [file for file in folder.iterdir() if file.name.endswith(".js")]
    return dict(sorted((f"report/{file.name.removesuffix('.js')}", file.read_text("utf-8")) for file in files))


@functools.lru_cache(maxsize=256)
def _address(name: str, source: str) -> str:
    """A module can be imported only from an address, and this one needs no second file."""
    return "data:text/javascript;charset=utf-8," + quote(f"{source}//# sourceURL={name}.js", safe=" !$()*+,/:;=@[]{|}")


def _breaks_since(view: View, changes: Changes) -> list[tuple[Span, str]]:
    """Those that can have changed the plan, each with what it closes. The first comes first."""
    paused = (view.schedule[id].start for id in changes.paused if id in view.schedule)
    since = min([changes.now, *paused, *(move.old_start for move in changes.moved)])
    names = {span: ["all machines"] for span in breaks_of_the_whole_shop(view.given)}
    for name, spans in downtime_of(view.given).items():
        for span in spans:
            names.setdefault(span, []).append(name)
    return [(span, listed(names[span])) for span in sorted(names) if span[1] > since and span[0] < view.makespan]


def _bottleneck(view: View, delays: Explanations, groups: dict[str, tuple[str, ...]]) -> tuple[str, int] | None:
    """Where the orders queue longest, and how long. Without due dates, where the critical path has the most work."""
    times = delays.queues if view.has_due_dates else _critical_work(view)
    grouped = {machine for members in groups.values() for machine in members}
    places = groups | {name: (name,) for name in (*view.machines, *view.profiles) if name not in grouped}
    totals = Counter({name: sum(times[each] for each in members) for name, members in places.items()})
    return next(((name, time) for name, time in totals.most_common(1) if time), None)


def _critical_work(view: View) -> Counter[str]:
    work = Counter[str]()
    for mode, time in compress(zip(view.modes, view.work, strict=True), view.critical):
        work.update(dict.fromkeys(mode.machines, time))
    return work

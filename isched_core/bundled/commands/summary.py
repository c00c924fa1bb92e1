"""What `solve` and `reschedule` print."""

from collections.abc import Mapping, Sequence
from statistics import fmean

from isched_core.bundled.report.terminal import terminal_gantt
from isched_core.bundled.report.view import Delivery, View
from isched_core.cli.console import out, print_table, say
from isched_core.model.copies import caveat_of
from isched_core.model.result import Changes, Result, front_points, traded_off
from isched_core.model.time.clock import UNIT_SECONDS
from isched_core.model.units import Number, plain
from isched_core.notes import WARNING

_MOST_MOVES = _MOST_ORDERS = 15
_MOST_IDS = 8


def print_summary(result: Result) -> None:
    view, schedule = View(result.schedule), result.schedule
    say(f"{view.problem.name}: {len(view.problem):,} operations on {len(view.machines):,} machines", "bold")
    used = "" if result.solvers_used == (result.solver,) else f" ({', then '.join(result.solvers_used)})"
    say(f"solver     {result.solver}{used}, seed {result.seed}")
    bound = "" if result.lower_bound is None else f"bound {plain(result.lower_bound)}, gap {result.gap or 0:.1%}, "
    values = {"makespan": schedule.makespan, **({"tardiness": schedule.tardiness} if view.has_due_dates else {})}
    warnings = sum(note.startswith(WARNING) for note in view.problem.notes)
    caveat = f", but with {warnings:,} warning{'s' * (warnings > 1)} about the input" * bool(warnings)
    status = result.status + caveat_of(view.given) * bool(result.value and result.status == "optimal")
    for name, value in (values | {result.objective: result.value}).items():
        chosen, unit = name == result.objective, f" {view.problem.unit}" * bool(view.problem.unit and name in values)
        say(f"{name:<10} {plain(value)}{unit}" + f" ({bound}{status}){caveat}" * chosen, "bold" if chosen else "")
    if view.clock:
        say(f"dates      {view.when(0)} to {view.when(view.schedule.makespan)}")
        _print_flow(view)
    if "changeovers" in view.problem.features:
        say(f"changeover {view.length(view.changeover_total)} in all")
    say(f"time       {result.seconds:.2f} s, {result.evaluations:,} evaluations" + ", interrupted" * result.interrupted)
    say()
    has_colour = bool(out.color_system) and not out.no_color
    for line in terminal_gantt(view, out.width, colour=has_colour, unicode="utf" in out.encoding):
        out.print(line, no_wrap=True, crop=False)
    _print_deliveries(view)
    if result.front:
        say()
        points = [(number, *map(plain, point)) for number, point in enumerate(front_points(result), 1)]
        print_table(["trade-off", *traded_off(result)], points, text_columns=1)
    if result.changes:
        _print_changes(view, result.changes, result.finished_orders)
        _print_moved_orders(view, result.earlier_finishes)


def _print_flow(view: View) -> None:
    def days(times: Sequence[float]) -> str:
        return f"{fmean(times) * UNIT_SECONDS[view.problem.unit or 's'] / UNIT_SECONDS['d']:.1f} d"

    starts = {each.product: each.start for each in sorted(view.schedule, key=lambda each: -each.start)}
    orders = [each for each in view.deliveries if each.name in starts]
    if flows := [float(each.finish) - float(starts[each.name]) for each in orders]:
        say(f"flow       {days(flows)} on average from an order's first start to its finish")
    if early := [-float(each.lateness) for each in orders if each.lateness is not None and each.lateness <= 0]:
        say(f"early      {days(early)} on average for the orders on time, {days([max(early)])} at most")


def _print_deliveries(view: View) -> None:
    """Products that are only the numbered jobs of a benchmark have nothing to be late for."""
    if len(view.deliveries) > _MOST_ORDERS:
        deliveries = (view.late or view.worst_first)[:_MOST_ORDERS]
    else:
        deliveries = view.worst_first if view.clock else view.deliveries
    kind = "order" if view.clock else "product"
    if view.has_due_dates:
        rows = [(each.name, view.when(each.finish), *_due_and_lateness(view, each)) for each in deliveries]
        title = f"{len(view.late):,} of {view.due_count:,} {kind}s late" if view.late else f"No {kind} is late"
        if len(rows) < len(view.late or view.deliveries):
            title += f"; the {'worst' if view.late else 'tightest'} {len(rows)}:"
        say()
        say(title, "bold")
        print_table([kind, "finish", "due", "lateness"], rows, text_columns=1)
    elif 1 < len(view.deliveries) <= _MOST_ORDERS:
        say()
        print_table([kind, "finish"], [(row.name, view.when(row.finish)) for row in deliveries], text_columns=1)


def _due_and_lateness(view: View, order: Delivery) -> tuple[str, str]:
    if order.due is None or order.lateness is None:
        return "", ""
    return view.due_text(order.due), view.length(order.lateness) if order.lateness > 0 else "on time"


def _print_moved_orders(view: View, earlier: Mapping[str, Number]) -> None:
    moved = [each for each in view.deliveries if earlier.get(each.name, each.finish) != each.finish]
    moved.sort(key=lambda each: float(earlier[each.name]) - float(each.finish))
    if moved:
        say()
        title = f"{len(moved):,} of {len(view.deliveries):,} orders finish at another time"
        say(title + "; those put off most:" * (len(moved) > _MOST_ORDERS))
        rows = [(each.name, view.when(earlier[each.name]), view.when(each.finish)) for each in moved[:_MOST_ORDERS]]
        print_table(["order", "was", "now"], rows, text_columns=1)
    elif earlier:
        say("No order finishes at another time.")


def _print_changes(view: View, changes: Changes, finished: Sequence[str]) -> None:
    def place(start: Number, machines: Sequence[str]) -> str:
        return f"{view.when(start)} on {'+'.join(machines) or 'no machine'}"

    say()
    say(f"At {view.when(changes.now)}: {len(changes.kept):,} started operations kept, {len(changes.moved):,} moved.")
    groups = {
        "added": changes.added,
        "finished": finished,
        "cancelled": changes.cancelled,
        "paused": changes.paused,
        "done again": changes.redone,
    }
    for what, ids in groups.items():
        if ids:
            say(f"{len(ids):,} {what}: {', '.join(ids[:_MOST_IDS])}" + ", ..." * (len(ids) > _MOST_IDS))
    if moves := changes.moved[:_MOST_MOVES]:
        rows = [(id, place(was, old_team), place(start, team)) for id, old_team, was, team, start in moves]
        print_table(["moved", "was", "now"], rows)
        if len(moves) < len(changes.moved):
            say(f"and {len(changes.moved) - len(moves):,} more; the JSON output lists them all", "dim")

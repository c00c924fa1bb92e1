"""What `solve` and `reschedule` print."""

from isched_core.cli.console import out, print_table, say
from isched_core.model.result import Changes, Result
from isched_core.model.units import plain
from isched_core.report.terminal import terminal_gantt
from isched_core.report.view import View

_MOST_MOVES = 15
_MOST_IDS = 8


def print_summary(result: Result) -> None:
    view, schedule = View(result.schedule), result.schedule
    say(f"{view.problem.name}: {len(view.problem):,} operations on {len(view.machines):,} machines", "bold")
    used = "" if result.solvers_used == (result.solver,) else f" ({', then '.join(result.solvers_used)})"
    say(f"solver     {result.solver}{used}, seed {result.seed}")
    quality = f"bound {plain(result.lower_bound or 0)}, gap {result.gap or 0:.1%}, {result.status}"
    values = {"makespan": schedule.makespan}
    if any(delivery.due is not None for delivery in view.deliveries):
        values["tardiness"] = schedule.tardiness
    for name, value in values.items():
        chosen = name == result.objective
        say(f"{name:<10} {plain(value)}" + f" ({quality})" * chosen, "bold" if chosen else "")
    say(f"time       {result.seconds:.2f} s, {result.evaluations:,} evaluations" + ", interrupted" * result.interrupted)
    say()
    for line in terminal_gantt(
        view, out.width, colour=bool(out.color_system) and not out.no_color, unicode="utf" in out.encoding
    ):
        out.print(line, no_wrap=True, crop=False)
    _print_deliveries(view)
    if result.front:
        say()
        points = [
            (number, plain(point.makespan), plain(point.tardiness)) for number, point in enumerate(result.front, 1)
        ]
        print_table(["trade-off", "makespan", "tardiness"], points, text_columns=1)
    if result.changes:
        _print_changes(result.changes)


def _print_deliveries(view: View) -> None:
    """Products that are only the numbered jobs of a benchmark have nothing to be late for."""
    if any(delivery.due is not None for delivery in view.deliveries):
        rows = [
            (
                name,
                plain(finish),
                *(("", "") if due is None or late is None else (plain(due), plain(late) if late > 0 else "on time")),
            )
            for name, finish, due, _, late, _ in view.deliveries
        ]
        say()
        print_table(["product", "finish", "due", "lateness"], rows, text_columns=1)
    elif 1 < len(view.deliveries) <= _MOST_MOVES:
        say()
        print_table(["product", "finish"], [(row.name, plain(row.finish)) for row in view.deliveries], text_columns=1)


def _print_changes(changes: Changes) -> None:
    say()
    say(f"At {plain(changes.now)}: {len(changes.kept):,} started operations kept, {len(changes.moved):,} moved.")
    fates = {
        "added": changes.added,
        "cancelled": changes.cancelled,
        "paused": changes.paused,
        "done again": changes.redone,
    }
    for fate, ids in fates.items():
        if ids:
            say(f"{len(ids):,} {fate}: {', '.join(ids[:_MOST_IDS])}" + ", ..." * (len(ids) > _MOST_IDS))
    if moves := sorted(changes.moved, key=lambda move: move.start)[:_MOST_MOVES]:
        rows = [
            (
                move.id,
                f"{plain(move.old_start)} on {'+'.join(move.old_machines)}",
                f"{plain(move.start)} on {'+'.join(move.machines)}",
            )
            for move in moves
        ]
        print_table(["moved", "was", "now"], rows)
        if len(moves) < len(changes.moved):
            say(f"and {len(changes.moved) - len(moves):,} more; the JSON output lists them all", "dim")

"""Live progress on standard error, on a terminal only."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.progress import BarColumn, MofNCompleteColumn, Progress, SpinnerColumn, TextColumn, TimeRemainingColumn

from isched_core.cli.console import err, note
from isched_core.model.units import plain
from isched_core.running.run import Run

_QUIET_SECONDS = 1.0
_REPORT_SECONDS = 5
_first_reports: dict[str, float] = {}
_compiled: list[float] = []


def show_compiling() -> None:
    """One notice; then, where no live line counts the kernels, a line every few seconds."""
    now = time.monotonic()
    if not _compiled:
        note(
            "Compiling kernels for their first use. That takes about 20 seconds, or twice that with time rules, "
            "resources or ovens, and is not counted as solving time."
        )
    elif (
        not err.is_terminal
        and (now - _compiled[0]) // _REPORT_SECONDS > (_compiled[-1] - _compiled[0]) // _REPORT_SECONDS
    ):
        note(f"  {len(_compiled)} kernels so far, in {now - _compiled[0]:.0f} s")
    _compiled.append(now)


def show_long_work(activity: str, done: int, total: int) -> None:
    """A bar for reading or writing, once that has taken long enough to be noticed."""
    began = _first_reports.setdefault("any", time.monotonic())
    if err.is_terminal and time.monotonic() - began > _QUIET_SECONDS:
        filled = 20 * done // max(total, 1)
        line = "" if done >= total else f"{activity} [{'#' * filled:<20}] {done:,} of {total:,}"
        err.file.write(f"\r{line:<{min(err.width - 1, 70)}}\r")
        err.file.flush()


@contextmanager
def solving_progress() -> Iterator[Callable[[Run], None] | None]:
    if not err.is_terminal:
        yield None
        return
    columns = SpinnerColumn(), BarColumn(bar_width=20), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=err, transient=True, refresh_per_second=6, redirect_stdout=False) as bar:
        task = bar.add_task("starting", total=None)

        def show(run: Run) -> None:
            shares = [run.seconds / run.time_limit] if run.time_limit else []
            shares += [run.evaluations / run.max_evaluations] if run.max_evaluations else []
            text = f"{run.seconds:.1f} s, {run.evaluations:,} evaluations"
            if (score := run.incumbent.score) is not None:
                bound = "" if run.lower_bound is None else f" (bound {plain(run.lower_bound)})"
                text = f"{run.objective} {plain(score[0])}{bound}, {text}"
            if _compiled and run.budget.stopwatch.is_paused:
                text = f"compiling kernel {len(_compiled)}, {time.monotonic() - _compiled[0]:.0f} s"
            bar.update(task, description=text, total=1 if shares else None, completed=max(shares, default=0))

        yield show


@contextmanager
def study_progress() -> Iterator[Callable[[int, int], None]]:
    columns = TextColumn("runs"), BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()
    with Progress(*columns, console=err, transient=True, disable=not err.is_terminal) as bar:
        task = bar.add_task("", total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)

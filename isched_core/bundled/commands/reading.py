"""The options of every command that reads a problem, and the guard against writing over what it reads."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any

import typer

from isched_core.bundled.plant.formats.actuals import ActualsFile
from isched_core.bundled.plant.formats.mappings import mapping_of
from isched_core.bundled.plant.formats.opening import Opening
from isched_core.bundled.plant.formats.plans import PlanFile
from isched_core.bundled.plant.formats.sources import table_files
from isched_core.bundled.plant.reading.dates import when_of
from isched_core.bundled.plant.reading.options import options_of
from isched_core.bundled.plant.reading.roles import role_of_name
from isched_core.cli.console import note
from isched_core.cli.options import option, pairs
from isched_core.errors import InputError, quoted
from isched_core.files import require_writable
from isched_core.formats.problems import noted_problem
from isched_core.model.copies import with_notes
from isched_core.model.problem import Problem
from isched_core.model.result import Result
from isched_core.notes import warnings_as_notes


@dataclass
class TableOptions:
    """How tables and dates are understood."""

    mapping: Annotated[str | None, option("FILE", "How to read the tables; see: isched inspect.")] = None
    start: Annotated[str | None, option("DATE", "Time 0; by default the earliest release, or today.")] = None
    unit: Annotated[str | None, option("UNIT", "s, min, h or d: of the plan, and of bare numbers.")] = None
    day_first: Annotated[bool, typer.Option("--day-first", help="05/02/2027 is the 5th of February.")] = False
    month_first: Annotated[bool, typer.Option("--month-first", help="05/02/2027 is the 2nd of May.")] = False
    priority: Annotated[str | None, option("ORDER", "low-first or high-first: for priorities that are numbers.")] = None
    strict: Annotated[bool, typer.Option("--strict", help="Fail on a warning that points to a wrong plan.")] = False
    require_mapped: Annotated[
        bool, typer.Option("--require-mapped", help="Fail on a column or table that is not understood.")
    ] = False

    @property
    def strictness(self) -> dict[str, bool]:
        """For `read`. A study records this, and released ones know only `strict`."""
        return {"strict": self.strict} | ({"require_mapped": True} if self.require_mapped else {})

    @property
    def date_order(self) -> bool | None:
        if self.day_first and self.month_first:
            raise InputError("--day-first and --month-first exclude each other")
        return self.day_first if self.day_first or self.month_first else None

    def moment(self, text: str, flag: str) -> datetime:
        if (when := when_of(text, self.date_order)) is None or when.zone:
            raise InputError(f"{flag} must be a local date, as 2027-01-04 or '2027-01-04 06:00', not {quoted(text)}")
        return when.moment

    def time(self, text: str, flag: str) -> float | datetime:
        try:
            return float(text)
        except ValueError:
            return self.moment(text, flag)

    def keywords(self) -> dict[str, Any]:
        """For `read`."""
        start = None if self.start is None else self.moment(self.start, "--start")
        keywords = {
            "mapping": mapping_of(self.mapping),
            "start": start,
            "unit": self.unit,
            "day_first": self.date_order,
        }
        return keywords | ({"priority": self.priority} if self.priority else {})


@dataclass
class Reading(TableOptions):
    format: Annotated[str | None, option("NAME", "The problem's format, if not as detected.")] = None
    encoding: Annotated[str | None, option("NAME", "The text encoding, if not as detected.")] = None
    columns: Annotated[
        list[str] | None, option("FIELD=HEADER", "Which column holds a field; repeatable.", "--column")
    ] = None
    transport: Annotated[str | None, option("FILE", "A table of transport times.")] = None
    breaks: Annotated[str | None, option("FILE", "A table of machine breaks.")] = None
    pins: Annotated[str | None, option("FILE", "A table of operations that stay where they are put.")] = None

    @property
    def files(self) -> list[str | None]:
        return [self.transport, self.breaks, self.pins, self.mapping]

    def opening(self, path: str, *, quiet: bool = False, **changed: Any) -> Opening:
        """`changed` are fields of the reader's options that no flag sets."""
        options, columns = replace(options_of(**self.keywords()), **changed), pairs(self.columns, "--column")
        side_files = {"transport": self.transport, "breaks": self.breaks, "pins": self.pins}
        return Opening(path, self.format, self.encoding, columns, side_files, options, None if quiet else note)

    def problem(self, path: str, **changed: Any) -> Problem:
        return noted_problem(lambda: self.opening(path, **changed).problem(), **self.strictness)

    def problem_and_plan(
        self, path: str, plan_path: str, now: float | datetime | None = None, *, as_stored: bool = True
    ) -> tuple[Problem, Result]:
        """A problem that finds its own start takes none later than the plan's, or than `now`.

        A plant's has the lots that the plan has begun or, unless `as_stored`, leaves that to `reschedule`.
        """
        plan = PlanFile(plan_path, self.encoding, options_of(**self.keywords()))
        start = min((each for each in (plan.start, now) if isinstance(each, datetime)), default=None)
        problem = self.problem(path, latest_start=start, later_strict=self.strict)
        with warnings_as_notes(**self.strictness) as warned:
            result = plan.result(problem, as_stored=as_stored)
            problem = result.schedule.problem or problem
            return with_notes(problem, [*warned(), *problem.notes]) if warned() else problem, result

    def require_output(self, output: str, path: str) -> None:
        protect_inputs([output], path, *self.files)
        require_writable(output)

    def actuals(self, path: str) -> ActualsFile:
        return ActualsFile(path, self.encoding, options_of(**self.keywords()), **self.strictness)


def protect_inputs(outputs: Iterable[str], *inputs: str | None) -> None:
    files = [path if os.path.exists(path) else path.rpartition("#")[0] for path in inputs if path]
    for folder in map(Path, list(filter(os.path.isdir, files))):
        files += [str(file) for file in table_files(folder) if role_of_name(file.stem)]
    for output in filter(os.path.exists, outputs):
        if any(os.path.exists(file) and os.path.samefile(file, output) for file in files):
            raise InputError(f"{output}: this is an input file; writing the output there would destroy it")

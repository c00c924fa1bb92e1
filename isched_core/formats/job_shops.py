"""The benchmark formats for job shops, in which each job is a chain of operations."""

import re
from collections.abc import Callable, Sequence
from itertools import takewhile
from typing import TypeVar

from isched_core.errors import InputError, UnsupportedError, quoted, suggestion
from isched_core.formats import numeric
from isched_core.formats.interface import Format
from isched_core.formats.numeric import Choices, TextLine
from isched_core.formats.source import Source
from isched_core.model.operation import Operation
from isched_core.model.problem import Problem
from isched_core.model.units import Number, check_size

Instance = TypeVar("Instance")
#: A job's line in the file, and the choices of each of its operations.
_Job = tuple[TextLine, list[Choices]]

_TITLE = re.compile(r"(?:^|\r)[ \t]*instance[ \t]+\S+\s*$", re.MULTILINE)
_CAPTION = "Nb of jobs, Nb of Machines, Time seed, Machine seed, Upper bound, Lower bound"


class OrLibrary(Format):
    """`jobs machines`, then a line of `machine time` pairs for each job; machines from 0.

    Jobs may differ in length, and may end in `-1 -1`.
    """

    summary = "OR-Library job shop; one instance or a collection"
    extensions = (".jsp",)
    reads_instances = True

    def recognise(self, source: Source) -> float:
        lines = numeric.sample_of(source.text)
        if _TITLE.search(source.text[:100_000]) and any(len(line.words) == 2 and line.is_numeric() for line in lines):
            return 0.8
        if not lines or len(lines[0].words) != 2 or not lines[0].is_numeric():
            return 0.0
        machine_count = int(lines[0].values()[1])
        as_full = numeric.share_that_fits(
            lines[1:], lambda line: _require_all_machines(_job(line, machine_count), machine_count)
        )
        # Lines of any even length are weaker evidence: a flexible shop's may be such by chance.
        return max(as_full, numeric.share_that_fits(lines[1:], lambda line: _job(line, machine_count)) - 0.1)

    def read(self, source: Source) -> Problem:
        lines = list(numeric.lines_of(source.text))
        titles = {
            line.words[1]: at for at, line in enumerate(lines) if len(line.words) == 2 and line.words[0] == "instance"
        }
        if titles:
            name, start = _pick(titles, source.instance)
            stop = min((at for at in titles.values() if at > start), default=len(lines))
            start = next((at for at in range(start, stop) if lines[at].is_numeric()), stop)
            lines = list(takewhile(lambda line: line.words[0][0].isdigit(), lines[start:stop]))
        else:
            name, _ = _pick({source.path.stem: None}, source.instance)
        jobs, machine_count = _read_jobs(lines, _job)
        last_line, last_job = jobs[-1]
        if all(len(job) == machine_count for _, job in jobs[:-1]) and last_line.words[-1] != "-1":
            with numeric.at(last_line):
                _require_all_machines(last_job, machine_count)
        elif jobs[0][0].words[-1] == "-1" != last_line.words[-1]:
            raise InputError(f"line {last_line.number}: it lacks the -1 -1 that ends the others; it may be truncated")
        return _job_shop(name, jobs, machine_count, first=0)

    def write(self, problem: Problem) -> bytes:
        jobs = _full_jobs(problem, first=0)
        rows = [[number for choices in job for number in choices[0]] for job in jobs]
        return numeric.as_text(problem, [[len(jobs), len(problem.machines)], *rows])


def _job(line: TextLine, machine_count: int) -> list[Choices]:
    values = line.values()
    values = values[:-2] if values[-2:] == [-1, -1] else values
    if len(values) % 2 or not values:
        pairs = f"{machine_count} pairs of machine and time, or some other number of whole pairs"
        raise InputError(f"a job needs {pairs}, but has {len(values)} numbers")
    machines = [numeric.integer(machine, "a machine") for machine in values[::2]]
    if len(machines) != machine_count and max(machines) >= machine_count:
        raise InputError(f"there is no machine {max(machines)}; they are numbered 0 to {machine_count - 1}")
    return [[choice] for choice in zip(machines, values[1::2], strict=True)]


def _require_all_machines(job: list[Choices], machine_count: int) -> None:
    """Refuses a truncated file: one in which every job but the last visits all machines."""
    if len(job) < machine_count:
        cause = f"a job needs {machine_count} pairs of machine and time, but has {2 * len(job)} numbers"
        raise InputError(f"{cause}; the file may be truncated, and if it is not, end the line in -1 -1")


def _full_jobs(problem: Problem, first: int) -> list[list[Choices]]:
    jobs = _jobs_of(problem, first)
    if any(len(job) != len(problem.machines) for job in jobs):
        raise UnsupportedError("this format needs every job to have as many operations as there are machines")
    return jobs


def _says(line: TextLine, word: str) -> bool:
    return len(line.words) == 1 and line.words[0].lower().rstrip(":") == word


class Taillard(Format):
    """A caption, the sizes, a `Times` matrix and a `Machines` matrix; machines from 1."""

    summary = "Taillard job shop; one instance or several"
    extensions = (".tai",)
    reads_instances = True

    def recognise(self, source: Source) -> float:
        lines = numeric.sample_of(source.text)[:4]
        captioned = lines and " ".join(lines[0].words).lower().startswith("nb of jobs")
        return 1.0 if captioned or any(_says(line, "times") for line in lines[1:]) else 0.0

    def read(self, source: Source) -> Problem:
        lines = [line for line in numeric.lines_of(source.text) if line.words[0].lower() != "nb"]
        starts = [at - 1 for at, line in enumerate(lines) if at and _says(line, "times")]
        if not starts:
            raise InputError("the line 'Times' is missing; the file may be truncated")
        spans = zip(starts, [*starts[1:], len(lines)], strict=True)
        number, (start, stop) = _pick({str(place): span for place, span in enumerate(spans, 1)}, source.instance)
        header, body = lines[start], lines[start + 2 : stop]
        job_count, machine_count = _shop_size(header)
        split = next((at for at, line in enumerate(body) if _says(line, "machines")), len(body))
        times = numeric.exactly(body[:split], job_count, header, "rows of times")
        routes = numeric.exactly(body[split + 1 :], job_count, header, "rows of machines")
        jobs = []
        for time_line, route_line in zip(times, routes, strict=True):
            steps = zip(_row(route_line, machine_count), _row(time_line, machine_count), strict=True)
            with numeric.at(route_line):
                jobs.append((route_line, [[(numeric.integer(machine, "a machine"), time)] for machine, time in steps]))
        name = source.path.stem + (f"-{number}" if len(starts) > 1 else "")
        return _job_shop(name, jobs, machine_count, first=1)

    def write(self, problem: Problem) -> bytes:
        jobs = _full_jobs(problem, first=1)
        machines, times = ([[choices[0][column] for choices in job] for job in jobs] for column in (0, 1))
        header = [len(jobs), len(problem.machines), 0, 0, 0, 0]
        return numeric.as_text(problem, [[_CAPTION], header, ["Times"], *times, ["Machines"], *machines])


def _row(line: TextLine, machine_count: int) -> list[Number]:
    with numeric.at(line):
        values = line.values()
        if len(values) != machine_count:
            raise InputError(f"{machine_count} numbers are needed, but there are {len(values)}")
        if min(values) < 0:
            raise InputError(f"{min(values)} is negative")
        return values


class Fjs(Format):
    """`jobs machines [average]`, then for each job its operations as `k m1 t1 ... mk tk`."""

    summary = "Flexible job shop; machines from 1, or from 0 if a 0 appears"
    extensions = (".fjs",)
    supports = frozenset({"flexible"})

    def recognise(self, source: Source) -> float:
        lines = numeric.sample_of(source.text)
        if not lines or len(lines[0].words) not in (2, 3) or not lines[0].is_numeric():
            return 0.0
        return numeric.share_that_fits(lines[1:], _flexible_job)

    def read(self, source: Source) -> Problem:
        jobs, machine_count = _read_jobs(list(numeric.lines_of(source.text)), lambda line, _: _flexible_job(line))
        lowest = min(machine for _, steps in jobs for choices in steps for machine, _ in choices)
        return _job_shop(source.path.stem, jobs, machine_count, first=min(lowest, 1))

    def write(self, problem: Problem) -> bytes:
        jobs = _jobs_of(problem, first=1)
        header = [len(jobs), len(problem.machines), f"{len(problem.arrays.durations) / len(problem):.2f}"]
        rows = [[len(job), *(n for choices in job for n in (len(choices), *numeric.flat(choices)))] for job in jobs]
        return numeric.as_text(problem, [header, *rows])


def _flexible_job(line: TextLine) -> list[Choices]:
    values = iter(line.values())
    steps = [numeric.take_choices(values) for _ in range(numeric.integer(next(values), "the number of operations", 1))]
    if next(values, None) is not None:
        raise InputError(f"numbers are left over after the job's {len(steps)} operations")
    return steps


def _read_jobs(lines: list[TextLine], read_job: Callable[[TextLine, int], list[Choices]]) -> tuple[list[_Job], int]:
    """A header and a line for each job. Returns the jobs and the number of machines."""
    if not lines:
        raise InputError("the header with the numbers of jobs and machines is missing")
    job_count, machine_count = _shop_size(lines[0])
    jobs = []
    for line in numeric.exactly(lines[1:], job_count, lines[0], "jobs"):
        with numeric.at(line):
            jobs.append((line, read_job(line, machine_count)))
    return jobs, machine_count


def _shop_size(header: TextLine) -> tuple[int, int]:
    """The first two numbers of a header: jobs and machines."""
    with numeric.at(header):
        if len(header.words) < 2:
            raise InputError("the header needs the numbers of jobs and machines")
        jobs, machines = header.values()[:2]
        size = (
            numeric.integer(jobs, "the number of jobs", 1),
            numeric.integer(machines, "the number of machines", 1),
        )
        check_size(*size)
    return size


def _job_shop(name: str, jobs: Sequence[_Job], machine_count: int, first: int) -> Problem:
    check_size(operations=sum(len(steps) for _, steps in jobs))
    machines, operations = numeric.machine_names(machine_count), []
    for job, (line, steps) in enumerate(jobs, 1):
        with numeric.at(line):
            for step, choices in enumerate(steps, 1):
                after = (f"J{job}-{step - 1}",) if step > 1 else ()
                operations.append(
                    Operation(f"J{job}-{step}", numeric.modes_from(choices, machines, first), after, f"J{job}")
                )
    return Problem(operations, name=name, machines=machines)


def _pick(instances: dict[str, Instance], wanted: str | None) -> tuple[str, Instance]:
    """The instance that FILE#NAME asks for, by name or by its place in the file."""
    names = list(instances)
    if wanted is None and len(names) > 1:
        listed = ", ".join(names if len(names) <= 12 else [*names[:10], "...", names[-1]])
        raise InputError(f"it holds {len(names)} instances ({listed}); pick one with FILE#NAME")
    name = names[0] if wanted is None else {str(place): name for place, name in enumerate(names, 1)}.get(wanted, wanted)
    if name not in instances:
        raise InputError(f"it has no instance {quoted(name)}{suggestion(name, names)}")
    return name, instances[name]


def _jobs_of(problem: Problem, first: int) -> list[list[Choices]]:
    choices = numeric.numbered(problem, first)
    following: dict[str, str] = {}
    for op in problem.operations:
        if len(op.predecessors) > 1:
            raise UnsupportedError(f"this format holds only chains, but {quoted(op.id)} has several predecessors")
        following |= dict.fromkeys(op.predecessors, op.id)
    jobs = [[op.id] for op in problem.operations if not op.predecessors]
    for job in jobs:
        while job[-1] in following:
            job.append(following[job[-1]])
    return [[choices[id] for id in job] for job in jobs]

"""OR-Library job shops: `jobs machines`, then a line of `machine time` pairs for each job; machines from 0.

Jobs may differ in length, and may end in `-1 -1`.
"""

import re
from itertools import takewhile

from isched_core.errors import InputError, UnsupportedError
from isched_core.formats import numeric
from isched_core.formats.interface import Format
from isched_core.formats.numeric import Choices, TextLine
from isched_core.formats.source import Source
from isched_core.model.problem import Problem

_TITLE = re.compile(r"(?:^|\r)[ \t]*instance[ \t]+\S+\s*$", re.MULTILINE)


class OrLibrary(Format):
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
        as_full = numeric.share_that_fits(lines[1:], lambda line: _full(_job(line, machine_count), machine_count))
        # Lines of any even length are weaker evidence: a flexible shop's may be such by chance.
        return max(as_full, numeric.share_that_fits(lines[1:], lambda line: _job(line, machine_count)) - 0.1)

    def read(self, source: Source) -> Problem:
        lines = list(numeric.lines_of(source.text))
        titles = {
            line.words[1]: at for at, line in enumerate(lines) if len(line.words) == 2 and line.words[0] == "instance"
        }
        if titles:
            name, start = numeric.pick(titles, source.instance)
            stop = min((at for at in titles.values() if at > start), default=len(lines))
            start = next((at for at in range(start, stop) if lines[at].is_numeric()), stop)
            lines = list(takewhile(lambda line: line.words[0][0].isdigit(), lines[start:stop]))
        else:
            name, _ = numeric.pick({source.path.stem: None}, source.instance)
        if not lines:
            raise InputError("the header with the numbers of jobs and machines is missing")
        job_count, machine_count = numeric.shop_size(lines[0])
        jobs = []
        for line in numeric.exactly(lines[1:], job_count, lines[0], "jobs"):
            with numeric.at(line):
                jobs.append((line, _job(line, machine_count)))
        last_line, last_job = jobs[-1]
        if all(len(job) == machine_count for _, job in jobs[:-1]) and last_line.words[-1] != "-1":
            with numeric.at(last_line):
                _full(last_job, machine_count)
        elif jobs[0][0].words[-1] == "-1" != last_line.words[-1]:
            raise InputError(f"line {last_line.number}: it lacks the -1 -1 that ends the others; it may be truncated")
        return numeric.job_shop(name, jobs, machine_count, first=0)

    def write(self, problem: Problem) -> bytes:
        jobs = full_jobs(problem, first=0)
        rows = [[number for choices in job for number in choices[0]] for job in jobs]
        return numeric.as_text(problem, [[len(jobs), len(problem.machines)], *rows])


def _job(line: TextLine, machine_count: int) -> list[Choices]:
    values = line.values()
    values = values[:-2] if values[-2:] == [-1, -1] else values
    if len(values) % 2 or not values:
        pairs = f"{machine_count} pairs of machine and time, or some other number of whole pairs"
        raise InputError(f"a job needs {pairs}, but has {len(values)} numbers")
    machines = [numeric.whole(machine, "a machine") for machine in values[::2]]
    if len(machines) != machine_count and max(machines) >= machine_count:
        raise InputError(f"there is no machine {max(machines)}; they are numbered 0 to {machine_count - 1}")
    return [[choice] for choice in zip(machines, values[1::2], strict=True)]


def _full(job: list[Choices], machine_count: int) -> None:
    """Refuses a truncated file: one in which every job but the last visits all machines."""
    if len(job) < machine_count:
        cause = f"a job needs {machine_count} pairs of machine and time, but has {2 * len(job)} numbers"
        raise InputError(f"{cause}; the file may be truncated, and if it is not, end the line in -1 -1")


def full_jobs(problem: Problem, first: int) -> list[list[Choices]]:
    jobs = numeric.jobs_of(problem, first)
    if any(len(job) != len(problem.machines) for job in jobs):
        raise UnsupportedError("this format needs every job to have as many operations as there are machines")
    return jobs

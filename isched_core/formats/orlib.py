"""OR-Library job shops: `jobs machines`, then a line of `machine time` pairs for each job; machines from 0."""

import re
from itertools import takewhile

from isched_core.errors import InputError, UnsupportedError
from isched_core.formats import numeric
from isched_core.formats.interface import Format
from isched_core.formats.numeric import Choices, Line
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
        return numeric.share_that_fits(lines[1:], lambda line: _job(line, int(lines[0].values()[1])))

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
        return numeric.job_shop(name, jobs, machine_count, first=0)

    def write(self, problem: Problem) -> bytes:
        jobs = full_jobs(problem, first=0)
        rows = [[number for choices in job for number in choices[0]] for job in jobs]
        return numeric.as_text(problem, [[len(jobs), len(problem.machines)], *rows])


def _job(line: Line, machine_count: int) -> list[Choices]:
    values = line.values()
    if len(values) != 2 * machine_count:
        raise InputError(f"a job needs {machine_count} pairs of machine and time, but has {len(values)} numbers")
    return [
        [(numeric.whole(machine, "a machine"), time)] for machine, time in zip(values[::2], values[1::2], strict=True)
    ]


def full_jobs(problem: Problem, first: int) -> list[list[Choices]]:
    jobs = numeric.jobs_of(problem, first)
    if any(len(job) != len(problem.machines) for job in jobs):
        raise UnsupportedError("this format needs every job to have as many operations as there are machines")
    return jobs

"""A project of PSPLIB as a problem: a job is an operation that holds no machine and demands resources."""

import re
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

from isched_core import InputError, Mode, Operation, Problem, UnsupportedError
from isched_core.plugin import Format, Source
from isched_psplib.sections import PRECEDENCES, REQUESTS, check_layout, release_date

if TYPE_CHECKING:
    from psplib import ProjectInstance


class Psplib(Format):
    """The format `psplib`. It is read, and not written."""

    summary = "A single-mode project of PSPLIB"
    extensions = (".sm",)

    def recognise(self, source: Source) -> float:
        return float(PRECEDENCES in source.text and REQUESTS in source.text)

    def read(self, source: Source) -> Problem:
        check_layout(source.text)
        release = release_date(source.text)
        if re.search(r"\bD ?\d", source.text.partition(REQUESTS)[2]):
            raise UnsupportedError("its headings name a doubly constrained resource, and only renewable ones are read")
        project = _parsed(source.text)
        if not all(resource.renewable for resource in project.resources):
            raise UnsupportedError("it has nonrenewable resources, and only renewable ones are read")
        capacities = {f"R{number}": resource.capacity for number, resource in enumerate(project.resources, 1)}
        predecessors: list[list[str]] = [[] for _ in project.activities]
        for number, job in enumerate(project.activities, 1):
            for successor in job.successors:
                predecessors[successor].append(str(number))
        operations = []
        for number, (job, before) in enumerate(zip(project.activities, predecessors, strict=True), 1):
            (given,) = job.modes
            demands = {name: amount for name, amount in zip(capacities, given.demands, strict=True) if amount}
            mode = Mode((), given.duration, demands)
            operations.append(Operation(str(number), (mode,), tuple(before), release=0 if before else release))
        source.note("The project's due date and tardiness cost are left out: PSPLIB's measure is the makespan.")
        return Problem(operations, name=source.path.stem, resources=capacities)


def _parsed(text: str) -> "ProjectInstance":
    from psplib import parse_psplib

    # The parser takes only a path, and knows no encodings.
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "project.sm")
        path.write_bytes(text.encode("ascii", "replace"))
        try:
            return parse_psplib(path)
        except (ValueError, IndexError):
            raise InputError("its headings and rules are not those of a PSPLIB file") from None

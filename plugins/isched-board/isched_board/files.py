"""The files behind a board. The plant's are only ever read."""

import hashlib
import tempfile
from pathlib import Path
from typing import NamedTuple

import isched_core as isched
from isched_core.plugin import ReadingOptions


class Files(NamedTuple):
    reading: ReadingOptions
    plant: str
    #: What Save writes.
    workbook: Path

    @property
    def journal(self) -> Path:
        """Hidden, so that it is not taken for a table if it lies in a plant's folder."""
        return self.workbook.with_name(f".{self.workbook.name}.board")

    def read(self, plan: str | bytes) -> tuple[isched.Problem, isched.Result]:
        """The plant as it is today, and a plan from a file or from `document_of`."""
        if isinstance(plan, str):
            return self.reading.problem_and_plan(self.plant, plan, as_stored=False)
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder, "plan.json")).write_bytes(plan)
            return self.read(str(path))

    def reread(self, plan: isched.Result | isched.Schedule) -> tuple[isched.Problem, isched.Result]:
        """What `isched reschedule` would start from, had the plan been saved."""
        return self.read(document_of(plan))


def document_of(plan: isched.Result | isched.Schedule) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        isched.save(plan, path := Path(folder, "plan.json"))
        return path.read_bytes()


def digest_of(path: Path) -> str | None:
    """None if it cannot be read."""
    try:
        return hashlib.sha256(path.read_bytes()).hexdigest()
    except OSError:
        return None

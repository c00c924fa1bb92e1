"""What the questions share."""

from datetime import date
from typing import TypeAlias

from isched_core.errors import UnsupportedError
from isched_core.model.copies import origin_of
from isched_core.model.problem import Problem
from isched_core.model.supply import Origin
from isched_core.model.units import Number
from isched_core.running.run import checked_problem

Moment: TypeAlias = Number | date | str


def plant_behind(problem: Problem) -> Origin:
    if (origin := origin_of(checked_problem(problem))) is None:
        raise UnsupportedError("this question needs a problem that was read from a plant's tables")
    return origin

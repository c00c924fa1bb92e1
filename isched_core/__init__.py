"""Integrated scheduling of machining and assembly.

The public names are those in `__all__` here and in `plugin`, `plots`, `experiments` and `testing`.
"""

from typing import TYPE_CHECKING

from isched_core.errors import InputError, IschedError, IschedWarning, NoScheduleError, PluginError, UnsupportedError
from isched_core.formats.problems import read, write
from isched_core.genetics.evolution import evolve
from isched_core.genetics.toolboxes import toolbox
from isched_core.model.builder import ProblemBuilder
from isched_core.model.checking.checker import check
from isched_core.model.checking.record import Violation
from isched_core.model.modes import Mode
from isched_core.model.objectives import lower_bound
from isched_core.model.operation import Operation
from isched_core.model.problem import Problem
from isched_core.model.result import Result
from isched_core.model.schedule import Placement, Schedule
from isched_core.registry import lazy_names
from isched_core.solving.solve import solve

if TYPE_CHECKING:
    from isched_core.bundled.plant.formats.plans import read_schedule
    from isched_core.bundled.plant.frames import explode
    from isched_core.bundled.plant.replanning.reschedule import reschedule
    from isched_core.bundled.questions.compare import compare
    from isched_core.bundled.questions.promise import promise
    from isched_core.bundled.saving import save
    from isched_core.bundled.study.simulation import simulate

__all__ = [
    "InputError",
    "IschedError",
    "IschedWarning",
    "Mode",
    "NoScheduleError",
    "Operation",
    "Placement",
    "PluginError",
    "Problem",
    "ProblemBuilder",
    "Result",
    "Schedule",
    "UnsupportedError",
    "Violation",
    "check",
    "compare",
    "evolve",
    "explode",
    "lower_bound",
    "promise",
    "read",
    "read_schedule",
    "reschedule",
    "save",
    "simulate",
    "solve",
    "toolbox",
    "write",
]

if not TYPE_CHECKING:
    __getattr__, __dir__ = lazy_names(globals(), {})

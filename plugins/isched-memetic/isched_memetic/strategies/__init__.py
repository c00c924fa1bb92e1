"""One strategy for each kind of problem. A new one is a file here and a line in `STRATEGIES`."""

from isched_memetic.space import SearchSpace
from isched_memetic.strategies.base import Strategy
from isched_memetic.strategies.crews import Crews
from isched_memetic.strategies.feasibility import FeasibilityRepair
from isched_memetic.strategies.reordering import Reordering
from isched_memetic.strategies.serial import Serial
from isched_memetic.strategies.whole_plan import WholePlan
from isched_memetic.strategies.windows import WindowSweeps

__all__ = ["STRATEGIES", "Strategy", "strategies_for"]

#: The first that suits the problem leads the search, until it is exhausted.
STRATEGIES: tuple[type[Strategy], ...] = (
    FeasibilityRepair,
    Reordering,
    WindowSweeps,
    Crews,
    WholePlan,
    Serial,
)


def strategies_for(space: SearchSpace) -> list[Strategy]:
    return [kind(space) for kind in STRATEGIES if kind.name not in space.parameters.without and kind.suits(space)]

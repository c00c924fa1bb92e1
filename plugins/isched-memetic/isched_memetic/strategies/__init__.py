"""The ways to improve a schedule. A new one is a file here and a line in `STRATEGIES`."""

from isched_memetic.space import SearchSpace
from isched_memetic.strategies.base import Strategy
from isched_memetic.strategies.serial import Serial
from isched_memetic.strategies.whole_plan import WholePlan
from isched_memetic.strategies.windows import WindowSweeps

__all__ = ["STRATEGIES", "Strategy", "strategies_for"]

#: All that suit the problem take turns. While none of them gains, most turns go to the first.
STRATEGIES: tuple[type[Strategy], ...] = (WindowSweeps, WholePlan, Serial)


def strategies_for(space: SearchSpace) -> list[Strategy]:
    kinds = [kind for kind in STRATEGIES if kind.name not in space.parameters.without and kind.suits(space)]
    return [kind(space) for kind in kinds or [Serial]]

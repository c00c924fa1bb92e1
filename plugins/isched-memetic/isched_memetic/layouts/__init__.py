"""Layouts of long plans and flow lines. No local search makes up for a poor one, so one dispatch is not enough."""

from isched_memetic.layouts.base import Layout
from isched_memetic.layouts.flow_line import FlowLine
from isched_memetic.layouts.levelled import Levelled
from isched_memetic.layouts.order_priorities import OrderPriorities
from isched_memetic.space import SearchSpace

__all__ = ["LAYOUTS", "Layout", "layout_for"]

LAYOUTS: tuple[type[Layout], ...] = (OrderPriorities, FlowLine, Levelled)


def layout_for(space: SearchSpace) -> Layout | None:
    kinds = (kind for kind in LAYOUTS if kind.name not in space.parameters.without and kind.suits(space))
    return next((kind(space) for kind in kinds), None)

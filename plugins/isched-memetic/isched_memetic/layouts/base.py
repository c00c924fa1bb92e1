"""What the outline of the search asks of a layout."""

from abc import ABC, abstractmethod
from typing import ClassVar

from isched_memetic.space import SearchSpace, Solution
from isched_memetic.workers import Worker


class Layout(ABC):
    """All workers share it, as they do a `Strategy`."""

    #: For `Parameters.without`.
    name: ClassVar[str]

    def __init__(self, space: SearchSpace) -> None:
        self.space, self.parameters = space, space.parameters

    @classmethod
    @abstractmethod
    def suits(cls, space: SearchSpace) -> bool: ...

    def first(self, worker: Worker) -> None:
        """Lay out the plan from which the search starts. All workers call it at once."""
        self.lay_out(worker, self.parameters.first_layout_share)

    @abstractmethod
    def lay_out(self, worker: Worker, share: float) -> Solution:
        """Takes about this share of the budget, if all workers do the same."""

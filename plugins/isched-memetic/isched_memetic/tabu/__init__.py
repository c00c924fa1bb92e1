"""The tabu search. `loop` is its outline, `graph` its data, and each neighbourhood has a file.

Every machine's queue is kept sorted by one topological order, and a move only edits that order. So whatever an
estimate says, the graph never has a cycle.
"""

from isched_memetic.tabu.search import TabuSearch
from isched_memetic.tabu.windows import WindowSearch

__all__ = ["TabuSearch", "WindowSearch"]

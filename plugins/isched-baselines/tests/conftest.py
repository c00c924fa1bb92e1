import pytest

from isched_core import Mode, Operation, Problem
from isched_core.plugin import Individual


@pytest.fixture
def product():
    """A problem from rows such as "c M4|N2 a b": the id, its modes, then its predecessors."""

    def build(*rows, releases=None, **settings):
        operations = []
        for name, modes, *before in map(str.split, rows):
            choices = tuple(Mode((mode[0],), int(mode[1:])) for mode in modes.split("|"))
            operations.append(Operation(name, choices, tuple(before), release=(releases or {}).get(name, 0)))
        return Problem(operations, **settings)

    return build


@pytest.fixture
def genome():
    """An individual from a string of one-letter ids."""
    return lambda problem, letters, modes=None: Individual([problem.index[name] for name in letters], modes)


@pytest.fixture
def spelled():
    return lambda problem, individual: "".join(problem.operations[op].id for op in individual)

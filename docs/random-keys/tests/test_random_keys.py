import pytest
from deap import tools

import isched_core as isched
from isched_core.testing import SolverConformance, ToolboxConformance


class TestSolver(SolverConformance):
    solver = "random-keys"


class TestToolbox(ToolboxConformance):
    toolbox = "random-keys"


def test_any_real_valued_operator_of_deap_drives_it():
    toolbox = isched.toolbox("random-keys", isched.read("example:product-h"), seed=1)
    toolbox.register("mate", tools.cxBlend, alpha=0.3)
    assert isched.evolve(toolbox, max_evaluations=20_000).schedule.makespan == 280


def test_operators_of_another_genome_are_refused():
    with pytest.raises(isched.UnsupportedError, match="works on OrderRepresentation"):
        isched.toolbox("random-keys", isched.read("example:product-h"), mutate="ga.shift")

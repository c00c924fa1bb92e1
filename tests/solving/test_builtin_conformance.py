from isched_core.testing import SolverConformance, ToolboxConformance


class TestGreedy(SolverConformance):
    solver = "greedy"


class TestGa(SolverConformance):
    solver = "ga"


class TestAuto(SolverConformance):
    solver = "auto"


class TestNsga2(SolverConformance):
    solver = "nsga2"
    needs = frozenset({"tardiness"})


class TestGaToolbox(ToolboxConformance):
    toolbox = "ga"

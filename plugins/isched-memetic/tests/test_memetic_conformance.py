from isched_core.testing import SolverConformance, ToolboxConformance


class TestSolver(SolverConformance):
    solver = "memetic"
    max_evaluations = 2000


class TestToolbox(ToolboxConformance):
    toolbox = "memetic"

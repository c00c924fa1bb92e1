import os
import subprocess
import sys

PROGRAM = """
import isched_core as isched
from isched_core.model.features import PLACED_FEATURES
from isched_core.testing.problems import random_problem

for seed in range(6):
    problem = random_problem(PLACED_FEATURES - {"max-wait", "deadlines"}, seed=seed, shifts=bool(seed % 2))
    result = isched.solve(problem, "greedy", objective=("makespan", "tardiness")[seed % 2], seed=1)
    print(result.lower_bound, [list(each) for each in result.schedule.timing()])
"""


def test_plain_python_gives_the_bounds_and_the_plans_of_compiled_kernels():
    compiled, interpreted = (
        subprocess.check_output([sys.executable, "-c", PROGRAM], env={**os.environ, "NUMBA_DISABLE_JIT": flag})
        for flag in "01"
    )
    assert compiled == interpreted

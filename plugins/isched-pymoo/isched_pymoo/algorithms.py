"""The algorithms that go by name."""

import math
from itertools import count
from typing import Any

from pymoo.algorithms.moo.moead import ParallelMOEAD
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.soo.nonconvex.brkga import BRKGA
from pymoo.algorithms.soo.nonconvex.cmaes import CMAES
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.util.ref_dirs import get_reference_directions

# A full covariance matrix takes cubic time, in steps that a time limit cannot interrupt.
_MOST_KEYS_WITH_COVARIANCE = 500


def algorithm_named(name: str, population: int, keys: int, objectives: int) -> Any:
    if name in ("moead", "nsga3"):
        partitions = next(each for each in count(1) if math.comb(each + objectives, objectives - 1) > population)
        directions = get_reference_directions("das-dennis", objectives, n_partitions=partitions)
        return NSGA3(directions, max(population, len(directions))) if name == "nsga3" else ParallelMOEAD(directions)
    if name == "brkga":
        elites, mutants = population // 5, population // 10
        return BRKGA(n_elites=elites, n_offsprings=population - elites - mutants, n_mutants=mutants)
    if name == "cma-es":
        return CMAES(sigma=0.3, pop_size=population, CMA_diagonal=keys > _MOST_KEYS_WITH_COVARIANCE)
    return {"de": DE, "pso": PSO}[name](pop_size=population)

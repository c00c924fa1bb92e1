"""The same work under this checkout and under an installed release, turn by turn. Run it on a quiet machine:

python tests/benchmarks/against_release.py PYTHON [PART...], where PYTHON is the interpreter that has the release.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import isched_core as isched
from isched_core.experiments import generate

# These programs use only what the release has.
DECODING = """
import sys, timeit, isched_core as isched
from isched_core.plugin import GapDecoder
for path in sys.argv[1:]:
    problem = isched.read(path)
    genomes, makespan = isched.toolbox("ga", problem, seed=1).population(n=50), GapDecoder(problem).makespan
    makespan(genomes[0])
    print(min(timeit.repeat(lambda: list(map(makespan, genomes)), number=1, repeat=100)) / 50 / len(problem) * 1e9)
"""
MOVING = """
import sys, time, numpy, isched_core as isched
from isched_core.plugin import Rng
from isched_memetic.breeding import dispatch_at_random
try:
    from isched_memetic.space import SearchSpace
except ImportError:  # its name in the release
    from isched_memetic.shop import Shop as SearchSpace
from isched_memetic.tabu import TabuSearch
for path in sys.argv[1:]:
    space, rates = SearchSpace(isched.read(path), "makespan"), []
    for seed in range(15):
        tabu = TabuSearch(space, Rng(seed))
        tabu.start(dispatch_at_random(space, numpy.random.default_rng(seed)), 10**9)
        tabu.advance(1)
        started = time.process_time()
        rates.append(tabu.advance(10**7 // (space.size + 200)) / (time.process_time() - started))
    print(1e6 / numpy.median(rates))
"""
EVOLVING = """
import sys, isched_core as isched
problem = isched.read(sys.argv[1])
results = [isched.solve(problem, "isa-pct", max_evaluations=20_000, seed=1, population=100) for _ in range(6)]
print(min(result.seconds / result.evaluations for result in results) * 1e6)
"""
SOLVING = """
import sys, numpy, isched_core as isched
for solver, evaluations in (("greedy", None), ("ga", 3000), ("isa-pct", 3000), ("memetic", 100_000)):
    values = []
    for problem in map(isched.read, sys.argv[1:]):
        options = {"objective": "GOAL", "max_evaluations": evaluations, "workers": 2 if solver == "memetic" else 1}
        values += [isched.solve(problem, solver, seed=seed, **options).value for seed in (1, 2, 3)]
    print(numpy.exp(numpy.log(values).mean()))
"""
WORKBOOKS = """
import sys, time, isched_core as isched
problem = isched.read(sys.argv[1])
plan = isched.solve(problem, "greedy")
for work in (
    lambda: isched.write(problem, "problem.xlsx"), lambda: isched.read("problem.xlsx"),
    lambda: isched.save(plan, "plan.xlsx"), lambda: isched.read_schedule("plan.xlsx", problem),
):
    started = time.perf_counter()
    work()
    print(time.perf_counter() - started)
"""


def compare(names, unit, measure, turns):
    """`measure(python)` gives a figure for each name, of which less is better. The best turn counts."""
    rounds = [[measure(python) for python in (RELEASE, sys.executable)] for _ in range(turns)]
    old, new = ([min(figures) for figures in zip(*side, strict=True)] for side in zip(*rounds, strict=True))
    for name, before, now in zip(names, old, new, strict=True):
        print(f"| {name} | {before:.3g} {unit} | {now:.3g} {unit} | {now / before:.2f} |", flush=True)


def figures_of(program, *problems):
    def measure(python):
        with tempfile.TemporaryDirectory() as folder:
            paths = [Path(folder, f"{number}.json") for number in range(len(problems))]
            for problem, path in zip(problems, paths, strict=True):
                isched.write(problem, path)
            done = subprocess.run([python, "-c", program, *paths], cwd=folder, check=True, capture_output=True)
        return list(map(float, done.stdout.split()))

    return measure


def decoding():
    kinds = {
        "plain": generate("bom", operations=1000, seed=1),
        "alternative machines and transport": generate("bom", operations=1000, flexible=3, transport=10, seed=1),
        "multi-device": generate("bom", operations=1000, multi_device=0.3, seed=1),
        "releases and breaks": generate("shop", operations=1000, seed=1),
    }
    compare([f"decoding an operation: {kind}" for kind in kinds], "ns", figures_of(DECODING, *kinds.values()), 7)


def moves():
    sizes = (100, 10), (1000, 30), (10_000, 100)
    products = [generate("planted", operations=n, machines=m, seed=1000) for n, m in sizes]
    compare([f"a tabu move at {n:,} operations" for n, _ in sizes], "µs", figures_of(MOVING, *products), 3)


def evolving():
    problem = generate("bom", operations=100, machines=6, multi_device=0.3, seed=1)
    compare(
        ["an evaluation of `isa-pct` at 100 operations, operator statistics included"],
        "µs",
        figures_of(EVOLVING, problem),
        3,
    )


def plans():
    """With an evaluation limit, so the machine need not be quiet. A figure is a geometric mean over three seeds."""
    kinds = {}, {"flexible": 3, "transport": 10}, {"multi_device": 0.3}, {"changeovers": 40}
    families = {
        "makespan": [generate("bom", operations=300, machines=15, seed=1, **kind) for kind in kinds],
        "tardiness": [generate("shop", operations=count, seed=1, flexible=2) for count in (300, 600)],
    }
    for family, problems in families.items():
        names = [f"{family} by `{solver}`" for solver in ("greedy", "ga", "isa-pct", "memetic")]
        compare(names, "", figures_of(SOLVING.replace("GOAL", family), *problems), 1)


def workbooks():
    names = [
        f"{what} of 100,000 rows as xlsx"
        for what in ("writing a problem", "reading a problem", "writing a plan", "reading a plan")
    ]
    compare(names, "s", figures_of(WORKBOOKS, generate("bom", operations=100_000, machines=100, seed=1)), 1)


def start_up():
    def seconds(python, cache, *arguments):
        started, environment = time.perf_counter(), {**os.environ, "NUMBA_CACHE_DIR": cache}
        subprocess.run(
            [python, "-m", "isched_core", "solve", *arguments],
            env=environment,
            cwd=cache,
            check=True,
            capture_output=True,
        )
        return time.perf_counter() - started

    def measure(python):
        with tempfile.TemporaryDirectory() as first:
            second, third = (tempfile.mkdtemp(dir=first) for _ in range(2))
            cold, warm = seconds(python, first), min(seconds(python, first) for _ in range(5))
            plant = seconds(python, second, "example:gearworks", "--time-limit=5")
            return cold, warm, plant, seconds(python, third, "example:winch", "--max-evaluations=2000", "--seed=1")

    names = [
        "`isched solve`, first run",
        "`isched solve`, later runs",
        "first run on `example:gearworks`, with a limit of 5 s",
        "first run on `example:winch`, which needs `memetic`",
    ]
    compare(names, "s", measure, 1)


if __name__ == "__main__":
    RELEASE, parts = (
        sys.argv[1],
        {part.__name__: part for part in (decoding, moves, evolving, plans, workbooks, start_up)},
    )
    print("| what | release | now | ratio |\n|---|--:|--:|--:|")
    for name in sys.argv[2:] or parts:
        parts[name]()

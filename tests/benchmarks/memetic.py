"""`memetic` on time rules, shared capacity and plants, and with each of its parts switched off in turn.

python tests/benchmarks/memetic.py FOLDER [PART...], where FOLDER holds the challenges and their bounds.csv.
"""

import argparse
import csv
import resource
import subprocess
import tempfile
import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import fmean

from plants import HELD_BACK, TUNING
from tight import tight_shop

import isched_core as isched
from isched_core.experiments import generate
from isched_core.model.pooling import pooling_of
from isched_memetic.layouts import layout_for
from isched_memetic.parameters import DEFAULTS
from isched_memetic.solver import Memetic
from isched_memetic.space import SearchSpace
from isched_memetic.strategies import strategies_for

OPTIONS = argparse.Namespace(seeds=3, released=None, peer=False, only="", pace=1.0, long=False)

# This runs under an older isched, so it uses only what that has.
SOLVING = """
import sys, isched_core as isched
path, objective, seconds = sys.argv[1:]
print(isched.solve(isched.read(path), objective=objective, time_limit=float(seconds), seed=1, workers=2).value)
"""


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*cells):
    print()
    row(*cells)
    print("|---|" + "--:|" * (len(cells) - 1))


def objective_of(problem):
    return "tardiness" if any(op.due is not None for op in problem.operations) else "makespan"


def values(problem, solver="auto", seconds=10, seeds=None):
    """One for each seed; None where no schedule was found."""
    found, options = [], {"objective": objective_of(problem), "time_limit": seconds * OPTIONS.pace, "workers": 2}
    for seed in range(1, 1 + (seeds or OPTIONS.seeds)):
        try:
            found.append(isched.solve(problem, solver, seed=seed, **options).value)
        except isched.NoScheduleError:
            found.append(None)
    return found


def listed(found):
    return ", ".join("none" if value is None else f"{value:,.0f}" for value in found)


def files(folder, name):
    return [path for path in sorted((folder / name).iterdir()) if OPTIONS.only in str(path)]


def chosen(makers):
    return ((name, make()) for name, make in makers.items() if OPTIONS.only in name)


def read_plant(path):
    return isched.read(path, start="2027-01-04")


def of_release(problem, seconds):
    if OPTIONS.released is None:
        return "not run"
    with tempfile.TemporaryDirectory() as folder:
        isched.write(problem, path := Path(folder, "problem.json"))
        command = [OPTIONS.released, "-c", SOLVING, path, objective_of(problem), str(seconds * OPTIONS.pace)]
        return listed([float(subprocess.run(command, cwd=folder, capture_output=True, check=True).stdout)])


def of_peer(problem):
    if not OPTIONS.peer:
        return "not run"
    from peer import pyjobshop_value

    try:
        return listed([pyjobshop_value(problem, 10 * OPTIONS.pace)])
    except isched.UnsupportedError:
        return "cannot state it"


def public(folder):
    with (folder / "bounds.csv").open() as table:
        best = {line["name"]: float(line["upper"]) for line in csv.DictReader(table)}
    for name in ("no-wait", "projects", "portfolios", "operators", "flow", "hybrid-flow"):
        header(name, "best known", "`auto` 10 s", "mean gap", "PyJobShop 10 s")
        gaps = []
        for path in files(folder, name):
            found = values(problem := isched.read(path))
            gaps.append(fmean(found) / best[path.stem] - 1)
            row(path.stem, listed([best[path.stem]]), listed(found), f"{gaps[-1]:.2%}", of_peer(problem))
        row("mean", "", "", f"{fmean(gaps):.2%}" if gaps else "", "")


def constrained(folder):
    makers = {path.stem: partial(isched.read, path) for path in files(folder, "constrained")}
    for share in (0.05, 0.15):
        for seed in (1, 2, 3):
            product = partial(generate, "bom", operations=3000, machines=40, promised=share, seed=seed)
            makers[f"generated, 3000x40, {share:.0%} promised, seed {seed}"] = product
    header("makespan", "`auto` 10 s", "PyJobShop 10 s")
    for name, problem in chosen(makers):
        row(name, listed(values(problem)), of_peer(problem))


def tight(folder):
    makers = {path.stem: partial(isched.read, path) for path in files(folder, "tight") if "plan" not in path.name}
    for seed in range(101, 121):
        orders, slack = (100, 200, 400)[seed % 3], 1 + seed % 4
        makers[f"generated, {orders} orders, slack {slack}, seed {seed}"] = partial(
            tight_shop, seed, orders, slack=slack
        )
    header("makespan", "`auto` 10 s")
    for name, problem in chosen(makers):
        row(name, listed(values(problem)))


def plants(folder):
    makers = {path.name: partial(read_plant, path) for path in files(folder, "plants")} | TUNING | HELD_BACK
    header("weighted tardiness", "operations", "`greedy`", "`auto` 10 s", "`auto` 100 s", "release 100 s")
    for name, problem in chosen(makers):
        longer = listed(values(problem, seconds=100, seeds=1)) if OPTIONS.long else "not run"
        found = listed(values(problem, "greedy", seeds=1)), listed(values(problem))
        row(name, f"{len(problem):,}", *found, longer, of_release(problem, 100))


def planted(folder):
    header("makespan", "`auto` 10 s")
    for path in files(folder, "planted"):
        row(path.stem, listed(values(isched.read(path))))


def flexible(folder):
    """No choice in the search was made by looking at these."""
    product = partial(generate, "bom", operations=5000, machines=60, flexible=3)
    header("makespan", "lower bound", "`auto` 10 s", "release 100 s")
    for name, problem in chosen({f"seed {seed}": partial(product, seed=seed) for seed in range(26, 30)}):
        bound = isched.solve(problem, "greedy").lower_bound
        row(name, listed([bound]), listed(values(problem)), of_release(problem, 100))


def scale(folder):
    """Setters and ovens on shifts. The memory is the peak of this process, so run this part alone."""
    header("operations", "first plan, s", "`greedy`", "`auto` 10 s", "peak MB")
    for count in (2000, 2000, 20_000):  # the first loads the kernels
        shop = generate("shop", operations=count, orders=count // 50, machines=60, setters=6, ovens=4, seed=1)
        shift = {"machines": shop.machines, "days": ["Mon", "Tue", "Wed", "Thu", "Fri"], "from": "06:00", "to": "22:00"}
        operations = [replace(op, pausable=True) for op in shop.operations]
        problem = shop.replace(operations=operations, start="2027-01-04T00:00", unit="min", shifts=[shift])
        first = isched.solve(problem, "greedy")
        found = listed([first.value]), listed(values(problem, seeds=1))
        row(f"{count:,}", first.history[0].seconds, *found, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024)


def ablation(folder):
    """For one problem of each family, every part that it uses is switched off in turn."""
    makers = {
        "job shop": partial(isched.read, folder / "jobshop/dmu41.txt"),
        "operators": partial(isched.read, folder / "operators/la36-10-operators.json"),
        "crew": partial(isched.read, folder / "constrained/crew-1000x30-1.json"),
        "no-wait": partial(isched.read, folder / "no-wait/ta051-no-wait.json"),
        "project": partial(isched.read, folder / "projects/j120_325.json"),
        "ovens": partial(isched.read, folder / "constrained/ovens-1000x30-1.json"),
        "promised": partial(generate, "bom", operations=3000, machines=40, promised=0.15, seed=2),
        "flexible product": partial(generate, "bom", operations=5000, machines=60, flexible=3, seed=11),
        "planted product": partial(isched.read, folder / "planted/planted-5000x50-7.json"),
        "live shop": partial(generate, "shop", operations=1000, orders=15, seed=1001),
        "shop with setters": partial(generate, "shop", operations=2000, orders=40, machines=30, setters=3, seed=1),
        "plant": HELD_BACK["held-80-tight-balanced"],
        "plant with changeovers": HELD_BACK["held-150-tight-changeovers"],
    }
    header("family", "switched off", "`memetic` 10 s", "change")
    for family, problem in chosen(makers):
        whole = values(problem, "memetic")
        row(family, "nothing", listed(whole), "")
        for part, changes in _parts(problem).items():
            found = values(problem, type("Ablated", (Memetic,), {"defaults": replace(DEFAULTS, **changes)}))
            row(family, part, listed(found), "" if None in found + whole else f"{fmean(found) / fmean(whole) - 1:+.1%}")


def _parts(problem):
    """By name, the parameters that switch a part off. The last strategy is never off, since it takes everything."""
    objective = objective_of(problem)
    pooling = Memetic().counts_crews(problem, objective) and pooling_of(problem)
    space = SearchSpace(pooling.problem if pooling else problem, objective)
    strategies, layout = strategies_for(space), layout_for(space)
    leader = next(each for each in strategies if each.name != "feasibility-repair")
    named = [*strategies[: strategies.index(leader) + 1], layout]
    parts = {each.name: {"without": frozenset({each.name})} for each in named if each and each.name != "serial"}
    if layout and space.with_dues:
        parts["rough cut"] = {"rough_trials": 0}
        parts["annealing between sweeps"] = {"setback_patience": 0}
        if "changeovers" in space.problem.features:
            parts["product wheels"] = {"without": frozenset({"wheels"})}
    if "batches" in space.problem.features:
        parts["joining a load"] = {"joining_share": 0.0}
    if leader.name == "serial" and space.size < 500:
        parts["population"] = {"breeding_trials": 10**9}
    return parts


if __name__ == "__main__":
    warnings.simplefilter("ignore", isched.IschedWarning)
    parts = {part.__name__: part for part in (public, constrained, tight, plants, planted, flexible, scale, ablation)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(parts)}; by default all")
    parser.add_argument("--seeds", type=int, help="runs for each problem; by default 3")
    parser.add_argument("--long", action="store_true", help="also give each plant 100 s")
    parser.add_argument("--released", metavar="PYTHON", help="an interpreter with an older isched, to run beside ours")
    parser.add_argument("--peer", action="store_true", help="also run PyJobShop on the public instances")
    parser.add_argument("--only", metavar="TEXT", help="only the files and problems with this in their names")
    parser.add_argument("--pace", type=float, help="multiply all time limits by this, for a trial")
    parser.parse_args(namespace=OPTIONS)
    for name in OPTIONS.parts or parts:
        parts[name](OPTIONS.folder)

"""The quality tables of docs/benchmarks.md: `auto` beside other solvers, one run after the other.

python tests/benchmarks/quality.py FOLDER [PART...], where FOLDER holds the instances and their bounds.csv.
"""

import argparse
import csv
import multiprocessing
import random
import subprocess
import sys
import tempfile
import warnings
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import fmean

from reference import peak_megabytes

import isched_core as isched
from isched_core.experiments import generate
from isched_core.plugin import ALL_FEATURES

VARIANTS = {
    "plain": {},
    "transport": {"transport": 10},
    "flexible": {"flexible": 3},
    "multi-device": {"multi_device": 0.3},
}

#: The sets of the challenges, and the seconds for each instance.
CHALLENGES = {"changeovers": 10, "operators": 10, "tardiness": 10, "jobshop": 10, "behnke": 10, "large": 60}
OPTIONS = argparse.Namespace(seeds=1, released=None, peer=False, only="", pace=1.0)

# This runs under the release, so it uses only what that has.
SOLVING = """
import sys, isched_core as isched
path, objective, seconds, seed = sys.argv[1:]
print(isched.solve(isched.read(path), objective=objective, time_limit=float(seconds), seed=int(seed), workers=2).value)
"""


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*cells):
    print()
    row(*cells)
    print("|---|" + "--:|" * (len(cells) - 1))


def auto(problem, seconds, seed=1, **options):
    return isched.solve(problem, time_limit=seconds * OPTIONS.pace, seed=seed, workers=2, **options)


def over_seeds(value_with):
    """The mean, or None if a run has no value."""
    values = [value_with(seed) for seed in range(1, OPTIONS.seeds + 1)]
    return None if None in values else fmean(values)


def mean_of_auto(problem, seconds, objective="makespan"):
    return over_seeds(lambda seed: auto(problem, seconds, seed, objective=objective).value)


def printed_by(python, program, problem, *arguments):
    with tempfile.TemporaryDirectory() as folder:
        isched.write(problem, path := Path(folder, "problem.json"))
        command = [python, "-c", program, path, *map(str, arguments)]
        return float(subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE).stdout)


def mean_of_release(problem, seconds, objective="makespan"):
    if not OPTIONS.released or problem.shifts or problem.features - ALL_FEATURES:
        return None
    return over_seeds(
        lambda seed: printed_by(OPTIONS.released, SOLVING, problem, objective, seconds * OPTIONS.pace, seed)
    )


def mean_of_peer(problem, seconds, objective="makespan"):
    if not OPTIONS.peer:
        return None
    from peer import pyjobshop_value

    return over_seeds(lambda seed: pyjobshop_value(problem, seconds * OPTIONS.pace, 2, objective, seed))


def figure(value):
    return "–" if value is None else f"{value:,.1f}".removesuffix(".0")


def chosen(makers):
    """By name, the problems that --only leaves."""
    return ((name, make()) for name, make in makers.items() if OPTIONS.only in name)


def cpsat(problem, seconds, seed=1, hint=False, **options):
    """None if CP-SAT found nothing by itself."""
    with warnings.catch_warnings(record=True, action="always", category=isched.IschedWarning) as caught:
        result = isched.solve(
            problem, "cpsat", time_limit=seconds * OPTIONS.pace, seed=seed, workers=2, hint=hint, **options
        )
    return None if not hint and any(warning.category is isched.IschedWarning for warning in caught) else result


def mean_of_cpsat(problem, seconds):
    return over_seeds(lambda seed: (result := cpsat(problem, seconds, seed)) and result.value)


def shown(result):
    return "none" if result is None else f"{result.value}{'*' * (result.status == 'optimal')}"


def instances(folder, prefix):
    rows = csv.DictReader((folder / "bounds.csv").read_text().splitlines())
    rows = [known for known in rows if known["file"].startswith(prefix) and OPTIONS.only in known["file"]]
    return ((known, isched.read(folder / known["file"])) for known in rows)


def small(folder):
    header(
        "25 products each",
        "optimum known",
        "`auto` reaches it",
        "`auto` proves it",
        "`cpsat` proves it",
        "`auto`, mean s",
    )
    for number, (name, changes) in enumerate(VARIANTS.items()):
        problems = [generate(seed=1000 + 25 * number + k, **changes) for k in range(25)]
        runs = [(auto(problem, 2), cpsat(problem, 10)) for problem in problems]
        known = [
            (ours, min(r.value for r in (ours, theirs)))
            for ours, theirs in runs
            if "optimal" in (ours.status, theirs.status)
        ]
        proofs = [sum(pair[side].status == "optimal" for pair in runs) for side in (0, 1)]
        row(
            name,
            len(known),
            sum(ours.value == best for ours, best in known),
            *proofs,
            f"{fmean(r.seconds for r, _ in runs):.2f}",
        )


def products(folder):
    header("product", "lower bound", "`auto` 1 s", "`auto` 10 s", "`cpsat` 10 s", "reference 10 s", "reference 60 s")
    for known, problem in instances(folder, "products/"):
        ours = [figure(mean_of_auto(problem, seconds)) for seconds in (1, 10)]
        bound = max(int(known["lower"]), isched.solve(problem, "greedy").lower_bound)
        name = known["name"].replace("-bom-", " ").removesuffix("-1")
        row(name, bound, *ours, figure(mean_of_cpsat(problem, 10)), known["cpsat_10s"], known["cpsat_60s"])


def stalls(folder):
    header("product", "optimum", "`auto` 60 s, by seed")
    for known, problem in instances(folder, "products/"):
        if known["name"].startswith(("plain-bom-1000x", "transport-bom-300x")):
            runs = [shown(auto(problem, 60, seed)) for seed in range(1, OPTIONS.seeds + 1)]
            row(known["name"].replace("-bom-", " ").removesuffix("-1"), known["cpsat_60s"], ", ".join(runs))


def public(folder):
    header(
        "set", "budget", "`auto` mean gap", "at or below best known", "`cpsat` mean gap", "`auto` loses to `cpsat` on"
    )
    sets = {"Brandimarte": ("brandimarte/", 10), "DAFJS": ("dafjs/", 10), "YFJS": ("yfjs/", 10)}
    for name, (prefix, seconds) in (
        sets | {"ta01, ta11 … ta71": ("jobshop/ta", 10), "assembly": ("assembly/", 2)}
    ).items():
        ours, theirs = {}, {}
        for known, problem in instances(folder, prefix):
            if not prefix.startswith("jobshop") or known["name"].endswith("1"):
                for gaps, value in ((ours, mean_of_auto(problem, seconds)), (theirs, mean_of_cpsat(problem, seconds))):
                    gaps[known["name"]] = value / int(known["upper"]) - 1 if value else float("inf")
                print(known["name"], f"{ours[known['name']]:.2%} {theirs[known['name']]:.2%}", file=sys.stderr)
        if not ours:
            continue
        losses = ", ".join(key for key in ours if ours[key] > theirs[key]) or "none"
        reached = f"{sum(gap <= 0 for gap in ours.values())} of {len(ours)}"
        row(name, f"{seconds} s", f"{fmean(ours.values()):.2%}", reached, f"{fmean(theirs.values()):.2%}", losses)


def shops(folder):
    header("orders, operations", "earliest due date", "`cpsat` 10 s", "`cpsat` 10 s from `greedy`", "`auto` 10 s")
    for seed, (orders, operations) in enumerate([(10, 500), (15, 1000), (20, 2000)] * 2, 1000):
        extras = {"flexible": 2, "transport": 5} if seed >= 1003 else {}
        shop, goal = (
            generate("shop", orders=orders, operations=operations, seed=seed, **extras),
            {"objective": "tardiness"},
        )
        results = [isched.solve(shop, "greedy", rule="earliest-due", **goal)]
        results += [cpsat(shop, 10, **goal), cpsat(shop, 10, hint=True, **goal)]
        name = f"{orders}, {operations:,}" + ", flexible with transport" * bool(extras)
        row(name, *map(shown, results), figure(mean_of_auto(shop, 10, **goal)))


def _one_huge_run(make, objective, pace):
    problem = make()
    greedy, ours = isched.solve(problem, "greedy", objective=objective), auto(problem, 10 * pace, objective=objective)
    megabytes = peak_megabytes()
    return ours.lower_bound, shown(greedy), shown(ours), f"{ours.seconds:.2f}", megabytes


def _in_new_processes(title, makers):
    header(title, "lower bound", "`greedy`", "`auto` 10 s", "seconds", "peak MB")
    for name, make in makers.items():
        if OPTIONS.only in name:
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
                objective = "tardiness" if "shop" in name else "makespan"
                row(name, *fresh.submit(_one_huge_run, make, objective, OPTIONS.pace).result())


def huge(folder):
    product = partial(generate, "bom", operations=50_000, machines=200, seed=1000)
    _in_new_processes("50,000 operations", {name: partial(product, **changes) for name, changes in VARIANTS.items()})


def _with_any_team(machines, workers):
    """Read from tables, which keep a step's teams as two groups."""
    product, groups = (
        generate("bom", operations=5000, seed=1000),
        f"machine,group,count\nM,Machines,{machines}\nW,Workers,{workers}\n",
    )
    steps = [
        f"{op.id},Machines+Workers,{op.modes[0].duration},{';'.join(op.predecessors)}" for op in product.operations
    ]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "machines.csv").write_text(groups)
        Path(folder, "routings.csv").write_text("\n".join(["operation,machine,duration,predecessors", *steps]))
        return isched.read(folder)


def limits(folder):
    largest = partial(generate, operations=200_000, machines=400, flexible=3, seed=1000)
    makers = {
        "5,000 operations, 20 machines x 5 workers": partial(_with_any_team, 20, 5),
        "5,000 operations, 20 machines x 50 workers": partial(_with_any_team, 20, 50),
        "200,000 operations, flexible product": partial(largest, "bom"),
        "200,000 operations, flexible shop": partial(largest, "shop", orders=4000),
    }
    _in_new_processes("problem", makers)


def challenges(folder):
    header("set", "budget", "`auto` mean gap", "release", "PyJobShop")
    for name, seconds in CHALLENGES.items():
        gaps = []
        for known, problem in instances(folder, f"{name}/"):
            values = [
                each(problem, seconds, known["objective"]) for each in (mean_of_auto, mean_of_release, mean_of_peer)
            ]
            gaps.append([None if value is None else value / int(known["upper"]) - 1 for value in values])
            print(known["name"], *map(figure, values), "best known", known["upper"], file=sys.stderr)
        if gaps:
            row(
                name,
                f"{seconds} s",
                *("–" if None in each else f"{fmean(each):.2%}" for each in zip(*gaps, strict=True)),
            )


def changeovers(folder):
    header("product with changeovers", "`greedy`", "`auto` 1 s", "`auto` 10 s", "PyJobShop 10 s")
    product = partial(generate, "bom", changeovers=40, seed=1000)
    sizes = (300, 15), (1000, 30), (5000, 60)
    for name, problem in chosen({f"{n}x{m}": partial(product, operations=n, machines=m) for n, m in sizes}):
        ours = [mean_of_auto(problem, seconds) for seconds in (1, 10)]
        row(name, *map(figure, [isched.solve(problem, "greedy").value, *ours, mean_of_peer(problem, 10)]))


def _plant(seed, changeover):
    """60 orders with bills, on 8 groups of machines in two shifts. Two groups share 5 setters."""
    shop = generate("shop", operations=3000, orders=60, machines=8, durations=(10, 200), breaks=False, seed=seed)
    groups = {name: [f"{name}-{k}" for k in range(3 + place % 2)] for place, name in enumerate(shop.machines)}
    setters, draws, operations = [f"W{k}" for k in range(5)], random.Random(seed), []
    for op in shop.operations:
        (group,), duration = op.modes[0].machines, op.modes[0].duration
        crews = [(setter,) for setter in setters] if group in ("M1", "M2") else [()]
        modes = tuple(isched.Mode((machine, *crew), duration) for machine in groups[group] for crew in crews)
        dates = {"release": op.release // 2, "due": op.due and op.due * 4 // 5}
        operations.append(replace(op, modes=modes, pausable=True, family=draws.choice("abcd"), **dates))
    machines = [*(machine for group in groups.values() for machine in group), *setters]
    shifts = [{"machines": machines, "days": ["Mon", "Tue", "Wed", "Thu", "Fri"], "from": "06:00", "to": "22:00"}]
    times = [[changeover * (origin != to) for to in "abcd"] for origin in "abcd"]
    tables = [{"machines": groups["M3"], "families": list("abcd"), "times": times}] if changeover else []
    return isched.Problem(operations, start="2027-01-04T00:00", unit="min", shifts=shifts, changeovers=tables)


def month(folder):
    header("weighted tardiness", "`greedy`", "`auto` 1 s", "`auto` 10 s", "release 10 s")
    shop = partial(generate, "shop", flexible=3, seed=77)
    makers = {
        "shop: 2,000 operations, 20 orders": partial(shop, operations=2000, orders=20, machines=20),
        "shop: 20,000 operations, 400 orders": partial(shop, operations=20_000, orders=400, machines=100),
        "plant: 3,000 operations, groups, crews and shifts": partial(_plant, 1000, 0),
        "plant: the same with changeovers": partial(_plant, 1000, 45),
    }
    for name, problem in chosen(makers):
        greedy = isched.solve(problem, "greedy", objective="tardiness").value
        ours = [mean_of_auto(problem, seconds, "tardiness") for seconds in (1, 10)]
        row(name, *map(figure, [greedy, *ours, mean_of_release(problem, 10, "tardiness")]))


def scale(folder):
    header("product", "lower bound", "`auto` 10 s", "release 100 s")
    makers = {
        f"{name} {n}x{m}": partial(generate, "bom", operations=n, machines=m, seed=1000, **VARIANTS[name])
        for n, m in ((5000, 60), (50_000, 200))
        for name in ("flexible", "multi-device")
    }
    makers |= {f"flexible 5000x60, seed {seed}": partial(makers["flexible 5000x60"], seed=seed) for seed in (11, 13)}
    for name, problem in chosen(makers | {"planted 10000x100": partial(generate, "planted", seed=1000)}):
        bound = isched.solve(problem, "greedy").lower_bound
        row(name, *map(figure, [bound, mean_of_auto(problem, 10), mean_of_release(problem, 100)]))


if __name__ == "__main__":
    usual = huge, small, products, public, shops
    parts = {part.__name__: part for part in (*usual, stalls, challenges, changeovers, month, scale, limits)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(parts)}; by default the first five")
    parser.add_argument("--seeds", type=int, help="report the mean of so many runs, except in huge, small and limits")
    parser.add_argument("--released", metavar="PYTHON", help="an interpreter that has the release to compare with")
    parser.add_argument("--peer", action="store_true", help="also run PyJobShop")
    parser.add_argument("--only", metavar="TEXT", help="only the files and problems with this in their names")
    parser.add_argument("--pace", type=float, help="multiply all time limits by this, for a trial")
    parser.parse_args(namespace=OPTIONS)
    for part in [parts[name] for name in OPTIONS.parts] or usual:
        part(OPTIONS.folder)

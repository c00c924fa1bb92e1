"""The quality tables of docs/benchmarks.md: `auto` beside `cpsat`, one run each, one after the other.

python tests/benchmarks/quality.py FOLDER [PART...], where FOLDER holds the instances and their bounds.csv.
"""

import csv
import multiprocessing
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import fmean

from reference import peak_megabytes

import isched_core as isched
from isched_core.experiments import generate

VARIANTS = {
    "plain": {},
    "transport": {"transport": 10},
    "flexible": {"flexible": 3},
    "multi-device": {"multi_device": 0.3},
}


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*cells):
    print()
    row(*cells)
    print("|---|" + "--:|" * (len(cells) - 1))


def auto(problem, seconds, **options):
    return isched.solve(problem, time_limit=seconds, seed=1, workers=2, **options)


def cpsat(problem, seconds, hint=False, **options):
    """None if CP-SAT found nothing by itself."""
    with warnings.catch_warnings(record=True, action="always", category=isched.IschedWarning) as caught:
        result = isched.solve(problem, "cpsat", time_limit=seconds, seed=1, workers=2, hint=hint, **options)
    return None if not hint and any(warning.category is isched.IschedWarning for warning in caught) else result


def shown(result):
    return "none" if result is None else f"{result.value}{'*' * (result.status == 'optimal')}"


def instances(folder, prefix):
    rows = csv.DictReader((folder / "bounds.csv").read_text().splitlines())
    return [(known, isched.read(folder / known["file"])) for known in rows if known["file"].startswith(prefix)]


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
        quick, ours = auto(problem, 1), auto(problem, 10)
        bound = max(int(known["lower"]), ours.lower_bound)
        name = known["name"].replace("-bom-", " ").removesuffix("-1")
        row(name, bound, shown(quick), shown(ours), shown(cpsat(problem, 10)), known["cpsat_10s"], known["cpsat_60s"])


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
                for gaps, result in ((ours, auto(problem, seconds)), (theirs, cpsat(problem, seconds))):
                    gaps[known["name"]] = result.value / int(known["upper"]) - 1 if result else float("inf")
                print(known["name"], f"{ours[known['name']]:.2%} {theirs[known['name']]:.2%}", file=sys.stderr)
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
        results += [cpsat(shop, 10, **goal), cpsat(shop, 10, hint=True, **goal), auto(shop, 10, **goal)]
        row(f"{orders}, {operations:,}" + ", flexible with transport" * bool(extras), *map(shown, results))


def _one_huge_run(changes):
    problem = generate("bom", operations=50_000, machines=200, seed=1000, **changes)
    greedy, ours = isched.solve(problem, "greedy"), auto(problem, 10)
    megabytes = peak_megabytes()
    return ours.lower_bound, shown(greedy), shown(ours), f"{ours.seconds:.2f}", megabytes


def huge(folder):
    header("50,000 operations", "lower bound", "`greedy`", "`auto` 10 s", "seconds", "peak MB")
    for name, changes in VARIANTS.items():
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            row(name, *fresh.submit(_one_huge_run, changes).result())


if __name__ == "__main__":
    parts = {part.__name__: part for part in (huge, small, products, public, shops)}
    for part in sys.argv[2:] or parts:
        parts[part](Path(sys.argv[1]))

"""The tables of docs/replication.md: python tests/benchmarks/replication.py FOLDER [PART...]. It resumes in FOLDER."""

import sys
from collections import defaultdict
from pathlib import Path
from statistics import fmean

from isched_core.experiments import bench, generate, tables, tune
from isched_core.experiments.statistics import Comparison

PRODUCTS, RUNS, EVALUATIONS = 50, 5, 10_000
GENETIC = ["isa-pct", "isa-dros", "isa-rdnogt", "isa-ormt", "csa-vcldc", "isa-cpts", "ga"]
#: For each paper's preset, the solvers that the paper compares, its own first.
PAPERS = {
    "isa-pct": ["isa-pct", "isa-ormt", "csa-vcldc"],
    "isa-dros": ["isa-dros", "isa-ormt", "csa-vcldc", "cpfs-cj", "lsa"],
    "isa-rdnogt": ["isa-rdnogt", "isa-dros", "isa-ormt", "csa-vcldc"],
    "isa-seps": ["isa-seps", "isa-seps:fusion=literal", "dcpm", "djssa", "isa-cpts"],
    "interchange": ["interchange", "misatps"],
}


def products_of(preset):
    return [generate(preset, seed=seed) for seed in range(1, PRODUCTS + 1)]


def optima(preset, folder):
    study = bench(products_of(preset), ["auto"], folder / f"{preset}-optima", time_limit=10, threads=2, report=False)
    return {run["problem"]: run["makespan"] for run in study.runs if run["status"] == "optimal"}


def mean_gaps(study, proven):
    gaps = defaultdict(list)
    for run in study.runs:
        if run["problem"] in proven:
            gaps[run["solver"]].append(run["makespan"] / proven[run["problem"]] - 1)
    return {solver: fmean(values) for solver, values in gaps.items()}


def own_rules(folder):
    for preset, solvers in PAPERS.items():
        study, proven = bench(products_of(preset), solvers, folder / preset, runs=RUNS), optima(preset, folder)
        comparison, gaps = Comparison(study), mean_gaps(study, proven)
        against = {
            pair.second: f"{pair.wins} / {pair.ties} / {pair.losses} | {pair.holm:.1g}"
            for pair in comparison.pairs()
            if pair.first == solvers[0]
        }
        print(f"\n{preset}: the optimum is proven for {len(proven)} of {PRODUCTS}\n")
        print(
            "| solver | wins on best | wins on mean | gap | seconds | evaluations | first better / tied / worse | p |"
        )
        print("|---|" + "--:|" * 7)
        seconds, evaluations = (comparison.matrix(field).mean(axis=0) for field in ("seconds", "evaluations"))
        for k, solver in enumerate(solvers):
            figures = (
                f"{comparison.wins('best')[k]} | {comparison.wins('mean')[k]} | {gaps[solver]:.2%} | {seconds[k]:.2f}"
            )
            print(f"| `{solver}` | {figures} | {evaluations[k]:,.0f} | {against.get(solver, ' | ')} |", flush=True)


def equal_evaluations(folder):
    presets, cells = list(PAPERS)[:3], defaultdict(list)
    for preset in presets:
        study = bench(products_of(preset), GENETIC, folder / f"{preset}-equal", runs=2, max_evaluations=EVALUATIONS)
        gaps = mean_gaps(study, optima(preset, folder))
        for solver, rank in zip(GENETIC, Comparison(study).mean_ranks(), strict=True):
            cells[solver].append(f"{rank:.2f} ({gaps[solver]:.2%})")
    print("\n| solver | " + " | ".join(f"`{preset}` products" for preset in presets) + " |\n|---|--:|--:|--:|")
    for solver, row in cells.items():
        print(f"| `{solver}` | " + " | ".join(row) + " |")


def first_population(folder):
    solvers = ["isa-pct", "isa-pct:individual=csa-vcldc", "isa-pct:individual=isa-rdnogt"]
    study = bench(products_of("isa-pct"), solvers, folder / "first-population", runs=RUNS)
    print("\n| solver | gap |\n|---|--:|")
    for solver, gap in mean_gaps(study, optima("isa-pct", folder)).items():
        print(f"| `{solver}` | {gap:.2%} |")


def taguchi(folder):
    # Other products than those of the comparisons, so that the defaults are not fitted to them.
    tuning = tune([generate(seed=seed) for seed in range(101, 121)], "isa-pct", folder / "taguchi", runs=10)
    print(tables.as_markdown(tables.ranges(tuning)))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (taguchi, own_rules, first_population, equal_evaluations)}
    for part in sys.argv[2:] or parts:
        parts[part](Path(sys.argv[1]))

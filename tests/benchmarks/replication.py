"""The tables of docs/replication.md: python tests/benchmarks/replication.py LOG [PART...]

LOG gets a line for each run, and the same command goes on where it was stopped. Runs go one at a time in this process,
so that their CPU time can be read.
"""

import json
import sys
import time
from functools import cache
from itertools import chain, count, islice
from pathlib import Path
from statistics import fmean

import networkx as nx
from scipy.stats import binomtest

import isched_core as isched
from isched_core.bundled.study import tables
from isched_core.bundled.study.statistics import holm
from isched_core.experiments import generate, tune
from isched_core.running.solver import SOLVERS

PRODUCTS, RUNS, EVALUATIONS = 30, 3, 10_000
RULE_PRODUCTS = 50
SHALLOW_LAYERS = 12
#: "deep" and "shallow" are the presets' own layered trees, on either side of SHALLOW_LAYERS.
SHAPES = ["deep", "shallow", "recursive", "bom"]
GENETIC = ["isa-pct", "isa-dros", "isa-rdnogt", "isa-ormt", "csa-vcldc", "isa-cpts", "isa-hga", "ga"]


@cache
def products(preset, shape, number=PRODUCTS):
    """Those of the first seeds that give the shape."""
    changes = {"symmetric": True} if preset == "isa-rdnogt" else {}
    if shape not in ("deep", "shallow"):
        return [generate(preset, seed=seed, shape=shape, **changes) for seed in range(1, number + 1)]
    layered = (generate(preset, seed=seed, **changes) for seed in count(1))
    return list(islice((each for each in layered if is_shallow(each) == (shape == "shallow")), number))


def is_shallow(problem):
    return len(nx.dag_longest_path(problem.to_networkx(), weight=None)) <= SHALLOW_LAYERS


class Log:
    def __init__(self, path):
        self.path = path
        lines = path.read_text().splitlines(keepends=True) if path.exists() else []
        if lines and not lines[-1].endswith("\n"):
            path.write_text("".join(lines := lines[:-1]))
        self.runs = {run["key"]: run for run in map(json.loads, lines)}

    def run(self, shape, problem, label, seed=1, **budget):
        """`label` is a solver's name, or "name:key=value,key=value"."""
        key = f"{problem.name} {shape} {label} {seed} {budget}"
        if key not in self.runs:
            solver, _, settings = label.partition(":")
            parameters = dict(setting.split("=") for setting in settings.split(",") if setting)
            options = {"seed": seed, "workers": 1, "parameters": parameters}
            isched.solve(problem, solver, max_evaluations=1, **options)  # the bound is not part of the solver's time
            started = time.process_time()
            result = isched.solve(problem, solver, stop_at_bound=solver == "auto", **options, **budget)
            figures = {"value": result.value, "evaluations": result.evaluations, "proven": result.status == "optimal"}
            self.runs[key] = {"key": key, **figures, "seconds": round(time.process_time() - started, 4)}
            with self.path.open("a") as file:
                print(json.dumps(self.runs[key]), file=file)
        return self.runs[key]


class Contest:
    """Some solvers on the products of one shape."""

    def __init__(self, log, preset, shape, labels, number=PRODUCTS, runs=RUNS, reference="auto", **budget):
        problems = products(preset, shape, number)
        #: By label, product and seed.
        self.runs = {
            label: [[log.run(shape, each, label, seed, **budget) for seed in seeds(label, runs)] for each in problems]
            for label in labels
        }
        references = [[log.run(shape, each, reference, time_limit=2)] if reference else [] for each in problems]
        found = [list(chain(*runs)) for runs in zip(references, *self.runs.values(), strict=True)]
        self.proven = sum(any(run["proven"] for run in runs) for runs in found)
        self.best_known = [min(run["value"] for run in runs) for runs in found]

    def values(self, label, summary=fmean):
        return [summary([run["value"] for run in runs]) for runs in self.runs[label]]

    def gap(self, label):
        return fmean(value / best - 1 for value, best in zip(self.values(label), self.best_known, strict=True))

    def mean(self, label, field):
        return fmean(run[field] for runs in self.runs[label] for run in runs)

    def score(self, label, rival):
        """On how many products the mean is better, tied and worse."""
        leads = [theirs - ours for ours, theirs in zip(self.values(label), self.values(rival), strict=True)]
        return sum(lead > 0 for lead in leads), leads.count(0), sum(lead < 0 for lead in leads)


def seeds(label, runs):
    return range(1, 1 + (runs if "population" in SOLVERS.load(label.partition(":")[0]).parameters else 1))


def print_table(title, head, rows):
    print(f"\n{title}\n\n| {' | '.join(head)} |\n|---|{'--:|' * (len(head) - 1)}")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)


def print_gaps(title, contests):
    def effort(label, field):
        return fmean(contest.mean(label, field) for contest in contests.values())

    rows = [
        [
            f"`{label}`",
            *(f"{contest.gap(label):.2%}" for contest in contests.values()),
            f"{effort(label, 'evaluations'):,.0f}",
            f"{effort(label, 'seconds'):.3f}",
        ]
        for label in next(iter(contests.values())).runs
    ]
    rows.append(["optimum proven", *(str(contest.proven) for contest in contests.values()), "", ""])
    rows.append(["mean best makespan", *(f"{fmean(each.best_known):.0f}" for each in contests.values()), "", ""])
    print_table(title, ["gap", *contests, "evaluations", "CPU s"], rows)


def print_scores(contests, rows):
    """`rows` are pairs of our readings and a rival. A cell shows the reading that leads by most.

    A star marks p < 0.05 in the exact two-sided sign test, after Holm's correction over all that were tried.
    """
    scores = {
        (ours, rival, shape): contest.score(ours, rival)
        for readings, rival in rows
        for ours in readings
        for shape, contest in contests.items()
    }
    p_values = [binomtest(won, won + lost).pvalue if won + lost else 1.0 for won, _, lost in scores.values()]
    corrected = dict(zip(scores, holm(p_values), strict=True))

    def row(readings, rival):
        yield f"`{readings[0]}` against `{rival}`" if len(readings) == 1 else f"the kindest reading against `{rival}`"
        for shape in contests:
            key = max(((ours, rival, shape) for ours in readings), key=lambda key: scores[key][0] - scores[key][2])
            yield "/".join(map(str, scores[key])) + "*" * int(corrected[key] < 0.05)

    print_table("", ["better/tied/worse", *contests], [row(*each) for each in rows])


def compare(log, preset, shapes, pairs, number=PRODUCTS):
    rows = [([ours] if isinstance(ours, str) else ours, rival) for ours, rival in pairs]
    labels = dict.fromkeys([*(ours for readings, _ in rows for ours in readings), *(rival for _, rival in rows)])
    contests = {shape: Contest(log, preset, shape, labels, number) for shape in shapes}
    print_gaps(preset, contests)
    print_scores(contests, rows)


def pct(log):
    pairs = [("isa-pct", rival) for rival in ("isa-ormt", "csa-vcldc", "isa-hga", "isa-hga:improve=none")]
    pairs += [("isa-pct:individual=isa-rdnogt", rival) for rival in ("csa-vcldc", "isa-hga")]
    compare(log, "isa-pct", SHAPES, pairs)


def pct_founders(log):
    """One run on each product. Nothing here depends on the clock: gaps are to the best of these runs."""
    founded = [f"isa-pct:individual={founder}" for founder in ("isa-seps", "dcpm")]
    labels = ["isa-pct", *founded, "isa-pct:individual=isa-rdnogt", "isa-hga", "isa-seps", "dcpm"]
    contests = {shape: Contest(log, "isa-pct", shape, labels, runs=1, reference=None) for shape in SHAPES}
    print_gaps("a heuristic in the first population", contests)
    print_scores(contests, [([ours], rival) for rival in ("isa-pct", "isa-hga") for ours in founded])


def dros(log):
    compare(log, "isa-dros", SHAPES, [("isa-dros", rival) for rival in ("isa-ormt", "csa-vcldc", "cpfs-cj", "lsa")])


def rdnogt(log):
    rivals = ["isa-dros", "isa-ormt", "csa-vcldc"]
    compare(log, "isa-rdnogt", SHAPES, [("isa-rdnogt", rival) for rival in rivals])

    print("\nMean best makespan of 77 operations on 4 machines, where the paper's product takes about 181:")
    for shape in ("complex", "recursive"):
        like = (
            generate("isa-rdnogt", seed=seed, operations=77, machines=4, shape=shape, symmetric=True)
            for seed in range(1, 11)
        )
        print(f"  {shape}: {fmean(log.run(shape + '-77', each, 'auto', time_limit=2)['value'] for each in like):.0f}")


def rdnogt_rules(log):
    """The paper's two rivals that make one schedule each, against one run of its own method."""

    def cell(rival, shape):
        problems = products("isa-rdnogt", shape)
        ratios = [
            log.run(shape, each, rival)["value"] / log.run(shape, each, "isa-rdnogt")["value"] for each in problems
        ]
        score = sum(ratio > 1 for ratio in ratios), ratios.count(1), sum(ratio < 1 for ratio in ratios)
        return f"{fmean(ratios) - 1:.2%}, {'/'.join(map(str, score))}"

    rivals = ["isa-std", "isa-cmpew", "isa-cmpew:weight=machine"]
    rows = ([f"`{rival}`", *(cell(rival, shape) for shape in SHAPES)] for rival in rivals)
    print_table("longer than isa-rdnogt by; isa-rdnogt better/tied/worse", ["", *SHAPES], rows)


def seps(log):
    readings = [
        f"isa-seps:fusion={fusion},vertical={vertical}"
        for vertical in ("gap_insertion", "append")
        for fusion in ("gap_insertion", "tops_last", "literal")
    ]
    rivals = ["dcpm", "dcpm:vertical=append", "djssa", "isa-cpts"]
    pairs = [(ours, rival) for rival in rivals for ours in (readings[0], readings)]
    compare(log, "isa-seps", ["subtrees", "even-subtrees", "two-subtrees"], pairs, RULE_PRODUCTS)


def interchange(log):
    pairs = [
        ("interchange", "misatps"),
        ("interchange:swap=false", "misatps"),
        ("interchange:adjustment=keep_order", "misatps"),
        ("interchange:score=remaining_path", "misatps:score=remaining_path"),
        ("interchange", "interchange:swap=false"),
    ]
    compare(log, "interchange", SHAPES, pairs, RULE_PRODUCTS)


def equal_evaluations(log):
    contests = {
        f"{machines}, {shape}": Contest(log, preset, shape, GENETIC, runs=1, max_evaluations=EVALUATIONS)
        for machines, preset in (("fixed", "isa-pct"), ("flexible", "isa-dros"))
        for shape in ("deep", "recursive")
    }
    print_gaps("equal evaluations", contests)


def taguchi(log):
    # Other products than those of the comparisons, so that the defaults are not fitted to them.
    problems = [generate(seed=seed) for seed in range(101, 121)]
    tuning = tune(problems, "isa-pct", log.path.with_suffix(".taguchi"), runs=10)
    print(tables.as_markdown(tables.ranges(tuning)))


if __name__ == "__main__":
    parts = {
        part.__name__: part
        for part in (pct, pct_founders, dros, rdnogt, rdnogt_rules, seps, interchange, equal_evaluations, taguchi)
    }
    runs = Log(Path(sys.argv[1]))
    for part in sys.argv[2:] or parts:
        parts[part](runs)

"""What `measure.py` measures. Each table is a function that yields its header and then its rows."""

import csv
import multiprocessing
import warnings
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import cache, partial
from itertools import count
from statistics import fmean
from unittest.mock import patch

import speed
from plants import plant
from reference import peak_megabytes
from tight import tight_shop

import isched_core as isched
from isched_core.experiments import generate
from isched_memetic.solver import Memetic

SECONDS = 10
#: Problems that are generated from this seed on are for these tables alone. Never tune on them.
UNSEEN = 9000
KINDS = {
    "plain": {},
    "with transport": {"transport": 10},
    "with alternative machines": {"flexible": 3},
    "with multi-device operations": {"multi_device": 0.3},
}


def objective_of(problem):
    return "tardiness" if any(op.due is not None for op in problem.operations) else "makespan"


def solved(problem, solver, seconds, seed=1, **parameters):
    """A record of one run. Its value is None if the solver found no schedule by itself."""
    if solver == "pyjobshop":
        from peer import pyjobshop_value

        return {"value": pyjobshop_value(problem, seconds, objective=objective_of(problem), seed=seed)}
    options = {"objective": objective_of(problem), "time_limit": seconds, "seed": seed, "workers": 2}
    try:
        with warnings.catch_warnings(record=True, action="always", category=isched.IschedWarning) as caught:
            result = isched.solve(problem, solver, **options, **parameters)
    except isched.NoScheduleError:
        return {"value": None}
    if parameters.get("hint") is False and any(each.category is isched.IschedWarning for each in caught):
        return {"value": None}  # cpsat has fallen back on a dispatch rule
    return {"value": result.value, "bound": result.lower_bound, "seconds": result.seconds, "size": len(problem)}


def runner(log, name, make):
    """A function that runs a solver on the named problem, which is made only if the log lacks a run."""
    make = cache(make)

    def run(solver="auto", seconds=SECONDS, seed=1, **parameters):
        key = f"{name}: {solver} {parameters or ''} for {seconds} s, seed {seed}"
        return log.once(key, lambda: solved(make(), solver, seconds * log.pace, seed, **parameters))

    return run


def shown(run):
    return "none" if run["value"] is None else f"{run['value']:,.0f}" + "*" * (run["value"] == run.get("bound"))


def mean_gap(values, references):
    gaps = [value / reference - 1 for value, reference in zip(values, references, strict=True) if value is not None]
    return (f"{fmean(gaps):.2%}" if gaps else "none") + f" on {len(gaps)}" * (0 < len(gaps) < len(values))


def papers(data, log):
    solvers = "isa-pct", "isa-dros", "isa-rdnogt", "isa-seps", "interchange", "auto"
    yield "8 products each", *(f"`{solver}`" for solver in solvers), "`auto` proves"
    for number, (kind, changes) in enumerate(KINDS.items()):
        seeds = range(UNSEEN + 8 * number, UNSEEN + 8 * number + 8)
        runs = [runner(log, f"product {seed}", partial(generate, seed=seed, **changes)) for seed in seeds]
        autos, best = [run("auto", 0.5) for run in runs], [run("cpsat")["bound"] for run in runs]
        gaps = []
        for solver in solvers:
            try:
                gaps.append(mean_gap([run(solver, 0.5)["value"] for run in runs], best))
            except isched.UnsupportedError:
                gaps.append("refused")
        yield kind, *gaps, sum(each["value"] == each["bound"] for each in autos)


def _product_maker(kind, operations, machines):
    return partial(generate, "bom", operations=operations, machines=machines, seed=UNSEEN, **KINDS[kind])


def _unproven_product(kind, operations, machines):
    """The first that a dispatch rule does not solve to the bound, since that would tell no search from another."""
    made = (
        generate("bom", operations=operations, machines=machines, seed=seed, **KINDS[kind]) for seed in count(UNSEEN)
    )
    return next(problem for problem in made if isched.solve(problem, "greedy").status != "optimal")


def _product(log, kind, operations, machines):
    return runner(log, f"{operations} operations {kind}", partial(_unproven_product, kind, operations, machines))


def products(data, log):
    yield "makespan", "lower bound", "`greedy`", "`auto` 1 s", "`auto` 10 s", "`cpsat` 10 s"
    for operations, machines in ((1000, 30), (5000, 60)):
        for kind in KINDS:
            run = _product(log, kind, operations, machines)
            runs = run("greedy"), run(seconds=1), run(), run("cpsat", hint=False)
            yield f"{operations:,} operations, {kind}", f"{run()['bound']:,}", *map(shown, runs)


PLANTS = {
    "a shop of 20 orders": partial(generate, "shop", orders=20, operations=2000, flexible=2, seed=UNSEEN),
    "a plant of 60 orders": partial(plant, UNSEEN, 60, load=1.15),
    "a plant of 120 orders with changeovers": partial(plant, UNSEEN + 1, 120, load=1.0, changeovers=True),
    "a plant of 400 orders": partial(plant, UNSEEN + 2, 400, load=1.15),
}


def plants(data, log):
    yield "weighted tardiness", "operations", "`greedy`", "`auto`, seed 1", "seed 2", "`cpsat` from `greedy`"
    for name, make in PLANTS.items():
        run = runner(log, name, make)
        yield name, f"{run()['size']:,}", *map(shown, (run("greedy"), run(), run(seed=2), run("cpsat")))


def headline(data, log):
    yield "10 s on two cores", "isched", "CP-SAT"
    for kind in ("plain", "with alternative machines"):
        run = _product(log, kind, 1000, 30)
        yield f"makespan of 1,000 operations, {kind}", shown(run()), shown(run("cpsat", hint=False))
    for name in list(PLANTS)[:2]:
        run = runner(log, name, PLANTS[name])
        yield f"weighted tardiness of {name}", shown(run()), shown(run("cpsat"))


def _instances(data, prefix, step=1):
    """The rows of a bounds.csv whose file begins with the prefix, each with a function that reads the problem."""
    folder = data / prefix.partition("/")[0]
    rows = csv.DictReader((folder / "bounds.csv").read_text().splitlines())
    rows = [row for row in rows if row["file"].startswith(prefix.partition("/")[2])][::step]
    return [(row, partial(isched.read, folder / row["file"])) for row in rows]


#: By family: where its files begin, and which of them are taken.
FAMILIES = {
    "Brandimarte's flexible job shops": ("benchmarks/brandimarte/", 3),
    "Taillard's job shops": ("benchmarks/jobshop/ta", 27),
    "`dmu` job shops": ("challenges/jobshop/dmu", 1),
    "job shops with weighted tardiness": ("challenges/tardiness/", 2),
    "job shops with a crew of operators": ("challenges/operators/", 2),
    "flexible job shops with changeovers": ("challenges/changeovers/", 7),
    "flow shops": ("challenges/flow/", 1),
    "hybrid flow shops": ("challenges/hybrid-flow/", 1),
    "no-wait flow shops": ("challenges/no-wait/", 2),
    "projects of 120 activities": ("challenges/projects/", 3),
}
PUBLISHED = {"optalcp_600s": "OptalCP 600 s", "cp_optimizer_900s": "CP Optimizer 900 s"}


def public(data, log):
    yield "mean gap", "instances", "`auto` 10 s", "PyJobShop 10 s", "published"
    for family, place in FAMILIES.items():
        instances = _instances(data, *place)
        runs, best = (
            [runner(log, row["name"], read) for row, read in instances],
            [int(row["upper"]) for row, _ in instances],
        )
        published = (
            f"{mean_gap([int(row[column]) for row, _ in instances], best)}, {solver}"
            for column, solver in PUBLISHED.items()
            if all(row.get(column) for row, _ in instances)
        )
        gaps = (mean_gap([run(solver)["value"] for run in runs], best) for solver in ("auto", "pyjobshop"))
        yield family, len(runs), *gaps, next(published, "")


def features(data, log):
    yield "10 s", "instances", "mean gap of `auto`", "its largest gap", "the reference"
    for folder, reference in (("fleet", "proven optima"), ("buffers", "CP-SAT 60 s"), ("blocking", "OptalCP 1,800 s")):
        instances = _instances(data, f"challenges/{folder}/")
        values, best = (
            [runner(log, row["name"], read)()["value"] for row, read in instances],
            [int(row["upper"]) for row, _ in instances],
        )
        largest = max(value / known - 1 for value, known in zip(values, best, strict=True))
        yield folder, len(values), mean_gap(values, best), f"{largest:.2%}", reference


def _with_idle_rule(make, rule):
    problem = make()
    first, *others = problem.operations
    far = 10**7  # minutes: 19 years
    if rule == "batch_machines":
        return problem.replace(machines=[*problem.machines, "Oven"], batch_machines={"Oven": 10})
    if rule == "resources":
        first = replace(first, modes=tuple(replace(mode, demands={"Helpers": 1}) for mode in first.modes))
        return problem.replace(operations=[first, *others], resources={"Helpers": 2})
    return problem.replace(operations=[replace(first, **{rule: far}), *others])


IDLE_RULES = {
    "a longest wait of 19 years": "max_wait",
    "an oven that no order uses": "batch_machines",
    "a crew for one step": "resources",
    "a far deadline": "deadline",
}
WITH_CHANGEOVERS = "a plant of 120 orders with changeovers"


def _challenge(data, path):
    """A name and a maker for `runner`."""
    return (data / path).stem, partial(isched.read, data / "challenges" / path)


def cliffs(data, log):
    yield "`auto` 10 s", "operations", "value", "ratio to the first"
    make = cache(PLANTS[WITH_CHANGEOVERS])
    alone = runner(log, WITH_CHANGEOVERS, make)()
    yield f"weighted tardiness of {WITH_CHANGEOVERS}", f"{alone['size']:,}", shown(alone), ""
    for name, rule in IDLE_RULES.items():
        run = runner(log, f"{WITH_CHANGEOVERS} and {name}", partial(_with_idle_rule, make, rule))()
        yield f"the same with {name}", f"{run['size']:,}", shown(run), f"{run['value'] / alone['value']:.2f}"
    for operations in (500, 2000):
        run = runner(log, *_challenge(data, f"tight/tight-{operations}.json"))()
        yield "makespan under tight deadlines and longest waits", f"{operations:,}", shown(run), ""
    runs = [log.once(f"tight shop {number}", partial(_tight_run, number, SECONDS * log.pace)) for number in range(20)]
    found = sum(run["value"] is not None for run in runs)
    yield "20 more such shops, each until it has a schedule", "500 to 2,000", f"{found} found", ""


def _tight_run(number, seconds):
    def stop_at_a_schedule(run):
        if run.best is not None and not run.violation:
            run.stop()

    problem = tight_shop(UNSEEN + number, (100, 200, 400)[number % 3], slack=1 + number % 4)
    return solved(problem, "auto", seconds, progress=stop_at_a_schedule)


def chance(data, log):
    yield "weighted tardiness", "10 s, seed 1", "seed 2", "seed 3", "worst over best", "100 s", "gain on the mean"
    given = partial(isched.read, data / "challenges/plants/200-orders-changeovers", start="2027-01-04")
    for name, make in {WITH_CHANGEOVERS: PLANTS[WITH_CHANGEOVERS], "one of 200 orders, overloaded": given}.items():
        run = runner(log, name, make)
        short, long = [run(seed=seed) for seed in (1, 2, 3)], run(seconds=10 * SECONDS)
        values = [each["value"] for each in short]
        spread, gain = max(values) / min(values) - 1, 1 - long["value"] / fmean(values)
        yield name, *map(shown, short), f"{spread:.1%}", shown(long), f"{gain:.1%}"


def _solved_with(changes, make, seconds):
    with patch.object(Memetic, "defaults", replace(Memetic.defaults, **changes)):
        return solved(make(), "auto", seconds)


def ablation(data, log):
    """Each part of `memetic` is switched off once. The whole search has mostly run for another table already."""

    def without(*names):
        return {"without": frozenset(names)}

    def last_of(family):
        row, read = _instances(data, *FAMILIES[family])[-1]
        return row["name"], read

    kind = "with alternative machines"
    families = {
        (WITH_CHANGEOVERS, PLANTS[WITH_CHANGEOVERS]): {
            "bottleneck": {"most_bottleneck_operations": 0},
            "priorities of orders": without("order-priorities"),
            "swept layouts": {"first_sweeps_share": 0},
            "all sweeps": without("windows") | {"first_sweeps_share": 0},
        },
        ("one of 600 orders, overloaded", partial(plant, UNSEEN, 600, load=1.1, changeovers=True)): {
            "rough cut": {"rough_trials": 0},
            "priorities of orders": without("order-priorities"),
        },
        (f"5000 operations {kind}", _product_maker(kind, 5000, 60)): {"levelling": without("levelling")},
        last_of("`dmu` job shops"): {"tabu search": without("whole-plan")},
        last_of("flow shops"): {"flow line": without("flow-line")},
        last_of("job shops with a crew of operators"): {"tabu search, beside annealing": without("whole-plan")},
        last_of("projects of 120 activities"): {"population": {"breeding_trials": 10**9}},
        last_of("hybrid flow shops"): {"annealing, beside windows": without("serial")},
        _challenge(data, "tight/tight-2000.json"): {"feasibility repair": without("feasibility-repair")},
    }
    yield "switched off", "problem", "`auto` 10 s", "without it", "change"
    for (name, make), parts in families.items():
        whole = runner(log, name, make)()
        for part, changes in parts.items():
            run = log.once(f"{name}: no {part}", partial(_solved_with, changes, make, SECONDS * log.pace))
            change = f"{run['value'] / whole['value'] - 1:+.1%}" if run["value"] and whole["value"] else ""
            yield part, name, shown(whole), shown(run), change


def _large_run(make, seconds):
    problem = make()
    return solved(problem, "greedy", None), solved(problem, "auto", seconds), peak_megabytes()


def _in_a_new_process(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
        return fresh.submit(function, *arguments).result()


def size(data, log):
    yield "problem", "lower bound", "`greedy`", "`auto` 10 s", "seconds", "peak MB"
    large = partial(generate, machines=400, flexible=3, seed=UNSEEN)
    for name, make in {
        "a product of 50,000 operations": partial(large, "bom", operations=50_000, machines=200),
        "a product of 200,000 operations": partial(large, "bom", operations=200_000),
        "a shop of 200,000 operations": partial(large, "shop", operations=200_000, orders=4000),
    }.items():
        greedy, auto, megabytes = log.once(name, partial(_in_a_new_process, _large_run, make, SECONDS * log.pace))
        yield name, f"{auto['bound']:,.0f}", shown(greedy), shown(auto), f"{auto['seconds']:.1f}", megabytes


def speeds(data, log):
    yield "what", "measured"
    for part in speed.PARTS:
        yield from log.once(f"speed: {part.__name__}", lambda part=part: list(part()))


TABLES = {
    each.__name__: each
    for each in (papers, products, plants, headline, cliffs, chance, public, features, ablation, size, speeds)
}

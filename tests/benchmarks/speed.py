"""The speed table of `measure.py`. Each part yields its rows."""

import csv
import multiprocessing
import random
import shutil
import tempfile
import time
import timeit
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from datetime import date, timedelta
from itertools import count
from pathlib import Path
from statistics import median

from list_gas import Dros, Minimal, Pct, Rdnogt
from reference import peak_megabytes, same_loop_in_python

import isched_core as isched
from isched_core.experiments import generate
from isched_core.plugin import GapDecoder


def seconds_each(function, items):
    function(items[0])
    return min(timeit.repeat(lambda: list(map(function, items)), number=1, repeat=15)) / len(items)


def genomes(problem, n=200):
    return isched.toolbox("isa-pct", problem, seed=1).population(n=n)


def decoding():
    small, large = (generate("bom", operations=n, machines=m, seed=1) for n, m in ((100, 6), (10_000, 60)))
    individuals, decoder = genomes(small), GapDecoder(small)
    orders, compiled = list(map(list, individuals)), seconds_each(decoder.makespan, individuals)
    yield ("decoding 100 operations", f"{compiled * 1e7:.0f} ns an operation")
    for name, reference in (
        ("the same loop", same_loop_in_python(small)),
        ("a bisect version", Minimal(small).makespan),
    ):
        assert list(map(reference, orders)) == list(map(decoder.makespan, individuals))
        yield (f"the same, against {name} in plain Python", f"{seconds_each(reference, orders) / compiled:.0f}×")
    per_operation = seconds_each(GapDecoder(large).makespan, genomes(large, 20)) / len(large)
    yield ("time an operation at 10,000 against 100", f"{per_operation / (compiled / len(small)):.1f}×")


def live_shop():
    shop = generate("shop", operations=1000, seed=1)
    dated = shop.replace(operations=[replace(op, release=0) for op in shop.operations], breaks={})
    bare = dated.replace(operations=[isched.Operation(op.id, op.modes, op.predecessors) for op in shop.operations])
    individuals = genomes(bare, 50)
    times = [seconds_each(GapDecoder(problem).makespan, individuals) for problem in (bare, dated, shop)]
    yield ("decoding 1,000 operations with no live-shop feature", f"{times[0] * 1e6:.0f} ns an operation")
    yield ("the same with products, due dates, weights and pausable", f"{times[1] / times[0]:.2f}× the time")
    yield ("the same with releases and breaks too", f"{times[2] / times[0]:.2f}× the time")


def unproven(preset):
    """A product of 100 operations on which no run stops early at the lower bound."""
    problems = (generate(preset, operations=100, machines=6, seed=seed) for seed in count())
    return next(
        p for p in problems if isched.solve(p, "memetic", max_evaluations=10**5, seed=1).value > isched.lower_bound(p)
    )


def genetic():
    def ratio(solver, reference, problem):
        """The median of five turns each, since the machine's speed drifts."""
        runs = (
            lambda: isched.solve(problem, solver, max_evaluations=40_000, seed=1).evaluations,
            lambda: reference.run(4000 // reference.population),
        )
        runs[0]()
        rates = [[rate(run) for run in runs] for _ in range(5)]
        return median(ours / theirs for ours, theirs in rates), median(ours for ours, _ in rates)

    def rate(run):
        started = time.perf_counter()
        return run() / (time.perf_counter() - started)

    for solver, version in {"isa-pct": Pct, "isa-dros": Dros, "isa-rdnogt": Rdnogt}.items():
        problem = unproven(solver)
        times, speed = ratio(solver, version(problem), problem)
        yield (
            f"a whole `{solver}` run against its list-based DEAP version",
            f"{times:.1f}× ({speed:,.0f} evaluations a second)",
        )


def islands():
    problem = generate("bom", operations=1000, machines=30, multi_device=0.3, seed=1)

    def evaluations(executor):
        toolbox = isched.toolbox("isa-pct", problem, seed=1)
        return isched.evolve(toolbox, islands=2, population=100, time_limit=2, executor=executor).evaluations

    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        least, _, middle, _, most = sorted(evaluations(pool) / evaluations(None) for _ in range(5))
    yield (
        "evaluations of two islands in two processes against one, 1,000 operations",
        f"{middle:.2f}× ({least:.2f} to {most:.2f})",
    )


def plant_with(orders, folder):
    """The example plant with so many orders, and machines to match."""
    shutil.copytree(Path(isched.__file__).parent / "examples" / "plant", folder)
    draw, items = random.Random(1), ["Winch 500", "Winch 1200", "Hoist"]
    lines = ["order,item,quantity,release,due,weight"]
    for number in range(orders):
        release = date(2027, 1, 4) + timedelta(days=draw.randrange(20))
        due = release + timedelta(days=draw.randint(4, 12))
        lines.append(f"W-{number},{draw.choice(items)},{draw.randint(2, 12)},{release},{due},{draw.randint(1, 3)}")
    (folder / "orders.csv").write_text("\n".join(lines))
    machines = list(csv.DictReader((folder / "machines.csv").read_text().splitlines()))
    size = min(max(1, orders // 40), 8)
    rows = [
        f"{each['machine']},{each['group']},{int(each['count'] or 1) * size},{each['calendar']}" for each in machines
    ]
    (folder / "machines.csv").write_text("\n".join(["machine,group,count,calendar", *rows]))
    return folder


def _read_a_plant(orders):
    with tempfile.TemporaryDirectory() as folder:
        tables = plant_with(orders, Path(folder, "plant"))
        started = time.perf_counter()
        return len(isched.read(tables)), time.perf_counter() - started, peak_megabytes()


def plants():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
        operations, seconds, megabytes = fresh.submit(_read_a_plant, 1000).result()
    yield f"reading and exploding 1,000 orders, {operations:,} operations", f"{seconds:.1f} s, {megabytes} MB"


PANNING = """async () => {
  const frame = () => new Promise(requestAnimationFrame), chart = document.getElementById("gantt");
  document.getElementById("zoom-in").click();
  await frame();
  const began = performance.now();
  for (let step = 0; step < 60; step++) {
    chart.dispatchEvent(new WheelEvent("wheel", { deltaX: 4, cancelable: true }));
    await frame();
  }
  return (performance.now() - began) / 60;
}"""


def report():
    from playwright.sync_api import sync_playwright

    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        problem, path = isched.read(plant_with(1000, Path(folder, "plant"))), Path(folder, "plan.html")
        isched.save(isched.solve(problem, "greedy"), path)
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-background-networking"]
        )
        page, started = browser.new_page(viewport={"width": 1400, "height": 1000}), time.perf_counter()
        page.goto(path.as_uri())
        page.wait_for_function("document.getElementById('window').textContent")
        yield (f"opening the report of {len(problem):,} operations", f"{time.perf_counter() - started:.1f} s")
        page.locator("#gantt").scroll_into_view_if_needed()
        yield ("a frame while panning it, with no graphics card", f"{page.evaluate(PANNING):.0f} ms")


PARTS = decoding, live_shop, genetic, islands, plants, report

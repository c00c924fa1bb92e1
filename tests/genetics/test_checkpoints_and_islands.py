import multiprocessing
import subprocess
import sys
import zipfile
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest

import isched_core as isched
from isched_core.experiments import generate

SETTINGS = {"population": 8, "stop_at_bound": False, "migration_interval": 2}
KILLED = """
import os, sys, time, isched_core as isched
from isched_core.experiments import generate
def die(population, logbook):
    time.sleep(0.05)
    if len(logbook) == 5:
        os.kill(os.getpid(), 9)
toolbox = isched.toolbox("isa-pct", generate("isa-pct", operations=60, machines=5, seed=3), seed=1)
isched.evolve(toolbox, checkpoint=sys.argv[1], callback=die, generations=12, **{})
"""


@pytest.fixture(scope="module")
def product():
    return generate("isa-pct", operations=60, machines=5, seed=3)


def run(product, names="isa-pct", **options):
    toolboxes = [isched.toolbox(name, product, seed=1) for name in names.split()]
    result = isched.evolve(toolboxes, **SETTINGS, **options)
    genomes = [individual.order.tolist() for individual in result.population]
    return result.schedule, result.evaluations, result.logbook.select("gen", "min", "avg"), genomes


def test_a_killed_run_resumes_to_the_same_end(product, tmp_path):
    done = subprocess.run([sys.executable, "-c", KILLED.format(SETTINGS), tmp_path / "run"])
    assert done.returncode != 0
    assert all(name.endswith((".json", ".bin")) for name in zipfile.ZipFile(tmp_path / "run").namelist())
    seen = []
    resumed = run(
        product, generations=12, checkpoint=tmp_path / "run", callback=lambda _, logbook: seen.append(len(logbook))
    )
    assert resumed == run(product, generations=12)
    assert seen[0] > 1


@pytest.mark.parametrize(
    "options",
    [
        {"generations": 8},
        {"max_evaluations": 500},
        {"max_evaluations": 900, "islands": 3},
        {"generations": 8, "names": "ga isa-dros", "adaptive": True},
    ],
)
def test_a_stopped_run_resumes_to_the_same_end(product, tmp_path, options):
    run(product, checkpoint=tmp_path / "run", callback=lambda _, logbook: len(logbook) == 2, **options)
    assert run(product, checkpoint=tmp_path / "run", **options) == run(product, **options)


def test_a_checkpoint_of_another_run_or_no_checkpoint_is_left_alone(product, tmp_path):
    run(product, generations=1, checkpoint=tmp_path / "run")
    with pytest.raises(isched.InputError, match="another run: the problem differs"):
        run(product.replace(breaks={"M1": [(1, 2)]}), generations=1, checkpoint=tmp_path / "run")
    (tmp_path / "thesis.tex").write_text("years of work")
    with pytest.raises(isched.InputError, match="no checkpoint"):
        run(product, generations=1, checkpoint=tmp_path / "thesis.tex")
    assert (tmp_path / "thesis.tex").read_text() == "years of work"


@pytest.mark.parametrize(
    ("work", "shop"),
    [
        ({"deadline": 90}, {}),
        ({"max_wait": 50}, {}),
        ({"pin": {"start": 0}}, {}),
        ({"transfers": 2}, {}),
        ({"demands": {"Crew": 2}}, {}),
        ({}, {"resources": {"Crew": 3}}),
        ({}, {"breaks": {"Crew": [(1, 2)]}}),
        ({}, {"batch_machines": {"B": 2}}),
    ],
)
def test_a_checkpoint_is_refused_for_other_time_rules_or_capacities(work, shop, tmp_path):
    def problem(work, shop):
        builder = isched.ProblemBuilder().add("a", "A", 4, **{"demands": {"Crew": 1}, **work})
        return builder.add("b", "B", 2, after="a").add_resource("Crew", 2).build().replace(**shop)

    run(problem({}, {}), generations=1, checkpoint=tmp_path / "run")
    run(problem({}, {}), generations=2, checkpoint=tmp_path / "run")
    with pytest.raises(isched.InputError, match="another run: the problem differs$"):
        run(problem(work, shop), generations=3, checkpoint=tmp_path / "run")


def test_the_command_line_resumes(cli):
    command = ["solve", "example:winch", "--solver", "isa-pct", "--seed", 1, "--json", "--set", "stall=0", "--set"]
    cli(*command, "generations=2", "--checkpoint", "run")
    resumed, whole = (cli(*command, "generations=5", *more).stdout for more in (["--checkpoint", "run"], []))
    assert resumed.partition('"operations"')[2] == whole.partition('"operations"')[2] != ""


def dask():
    distributed = pytest.importorskip("distributed")
    return distributed.Client(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)


@pytest.mark.parametrize(
    "start",
    [lambda: ThreadPoolExecutor(2), lambda: ProcessPoolExecutor(2, multiprocessing.get_context("spawn")), dask],
    ids=["threads", "processes", "dask"],
)
def test_islands_give_the_same_result_wherever_they_run(product, start):
    options = {"names": "isa-pct ga isa-rdnogt", "islands": 4, "max_evaluations": 1500}
    with start() as pool:
        elsewhere = run(product, executor=pool.get_executor() if start is dask else pool, **options)
    assert elsewhere == run(product, **options)


def test_islands_differ_until_migrants_join_them(product):
    def copies_of_the_best(migrants):
        result = isched.solve(
            product,
            "isa-pct",
            islands=2,
            migrants=migrants,
            generations=20,
            mutation_rate=0,
            crossover_rate=0,
            improve=None,
            seed=1,
            **SETTINGS,
        )
        return sum(individual.fitness.values[0] == result.value for individual in result.population)

    assert copies_of_the_best(0) <= 8 < copies_of_the_best(2)


def test_a_checkpoint_knows_the_user_s_objective_and_evaluate(product, tmp_path):
    def span(schedule):
        return schedule.makespan

    def flow(schedule):
        return sum(placement.end for placement in schedule)

    def evolve(objective, generations, evaluate=None):
        toolbox = isched.toolbox("ga", product, seed=1, objective=objective)
        if evaluate:
            toolbox.register("evaluate", evaluate)
        return isched.evolve(toolbox, generations=generations, checkpoint=tmp_path / "run", **SETTINGS)

    evolve(span, 2)
    assert len(evolve(span, 3).logbook) == 4
    with pytest.raises(isched.InputError, match="span.* and is now .*flow"):
        evolve(flow, 4)
    with pytest.raises(isched.InputError, match="and is now .*sum"):
        evolve(span, 4, sum)
    with pytest.raises(isched.InputError, match="past the limit, at generation 3"):
        evolve(span, 2)


def test_a_checkpoint_without_its_run_is_refused(product, tmp_path):
    with zipfile.ZipFile(tmp_path / "run", "w") as archive:
        archive.writestr("run.json", '{"format": "isched-checkpoint", "version": 1}')
    with pytest.raises(isched.InputError, match="it holds no run"):
        run(product, generations=1, checkpoint=tmp_path / "run")


def test_no_checkpoint_is_no_file(product, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    isched.solve(product, "ga", generations=1, checkpoint=None, **SETTINGS)
    assert not list(tmp_path.iterdir())


def test_nsga2_has_islands():
    shop = generate("shop", operations=40, machines=4, seed=3)

    def solve(**options):
        return isched.solve(shop, "nsga2", islands=3, seed=1, improve=None, **SETTINGS, **options)

    def shared(migrants):
        population = solve(generations=2, migrants=migrants, crossover_rate=0, mutation_rate=0).population
        islands = [{tuple(individual) for individual in population[first : first + 8]} for first in (0, 8, 16)]
        return len(islands[0] & islands[1]) + len(islands[1] & islands[2]) + len(islands[2] & islands[0])

    assert shared(0) == 0 < shared(2)
    assert [solve(max_evaluations=limit).evaluations for limit in (1, 10, 300)] == [1, 10, 300]
    assert solve(max_evaluations=300).front == solve(max_evaluations=300).front

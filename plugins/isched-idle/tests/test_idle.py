import numpy as np
import pytest

import isched_core as isched
from isched_core.plugin import GapDecoder, Individual, Objective, misses, random_modes, random_order
from isched_core.testing import SolverConformance, ToolboxConformance, random_problem
from isched_idle import IdleDecoder, IdleIndividual


class TestSolver(SolverConformance):
    solver = "idle"


class TestToolbox(ToolboxConformance):
    toolbox = "idle"


class Energy(Objective):
    """An hour costs 3 by day and 1 from 22:00 to 06:00, and the plan starts at 08:00."""

    def value(self, timing):
        hours = (hour for start, end in zip(timing.starts, timing.ends, strict=True) for hour in range(start, end))
        return sum(3 if 6 <= (8 + hour) % 24 < 22 else 1 for hour in hours)


def solved(problem, objective, solver="idle", **options):
    return isched.solve(problem, solver, objective=objective, max_evaluations=1500, seed=1, **options)


def test_one_operation_waits_for_the_night():
    problem = isched.ProblemBuilder().add("melt", "Furnace", 4).build()
    assert solved(problem, Energy, "ga").value == 12
    assert (result := solved(problem, Energy)).value == 4
    assert result.schedule["melt"].start == 14


def test_it_waits_no_longer_than_a_deadline_allows():
    melt = isched.Operation("melt", (isched.Mode(("Furnace",), 4),), deadline=16)
    assert solved(isched.Problem([melt]), Energy).value == 8


def test_the_cheaper_of_two_jobs_gives_way_at_a_common_due_date():
    shop = isched.ProblemBuilder().add("cut", "Saw", 2).add("light", "Mill", 3, after="cut", due=50)
    result = solved(shop.add("heavy", "Mill", 5, due=50, weight=4).build(), "earliness + tardiness")
    assert (result.value, result.schedule["heavy"].end, result.schedule["light"].start) == (3, 50, 50)


def test_another_toolbox_takes_the_decoder_and_its_operators():
    problem = isched.ProblemBuilder().add("melt", "Furnace", 4).add("pour", "Furnace", 3, after="melt").build()
    assert solved(problem, Energy, "ga", decoder="idle", improve="idle.descend").value == 7


def test_nothing_starts_before_its_time_and_without_times_it_is_the_gap_decoder():
    for seed in range(10):
        problem = random_problem(GapDecoder.supports - {"max-wait", "deadlines"}, operations=12, seed=seed)
        context, decoder = isched.toolbox("ga", problem, seed=seed).context, IdleDecoder(problem)
        order, modes = random_order(context), random_modes(context)
        floors = np.random.default_rng(seed).integers(0, 40 * problem.scale, 12)
        schedule = decoder.decode(IdleIndividual(order, modes, floors))
        assert isched.check(problem, schedule) == [] and (schedule.timing().starts >= floors).all()
        assert decoder.decode(Individual(order, modes)) == GapDecoder(problem).decode(Individual(order, modes))


def test_waiting_never_adds_to_what_the_time_rules_are_missed_by():
    for seed in range(10):
        problem = random_problem(GapDecoder.supports, operations=12, seed=seed)
        decoder, order = IdleDecoder(problem), problem.arrays.order
        late, early = (decoder.timing(IdleIndividual(order, None, [time] * 12)) for time in (50 * problem.scale, 0))
        assert misses(problem, late).sum() <= misses(problem, early).sum()


def test_a_schedule_with_idle_time_comes_back_from_its_genome():
    problem = isched.read("example:shop")
    schedule, toolbox = solved(problem, "earliness + tardiness").schedule, isched.toolbox("idle", problem)
    assert toolbox.decode(toolbox.encode(schedule)) == schedule


def test_bad_input_is_refused():
    problem = isched.read("example:product-h")
    with pytest.raises(isched.InputError, match="a time for each"):
        IdleDecoder(problem).decode(IdleIndividual(problem.arrays.order, None, [0]))
    with pytest.raises(isched.UnsupportedError, match="needs due dates"):
        solved(problem, "earliness")


def test_auto_waits_where_the_objective_rewards_it():
    problem = isched.Problem([isched.Operation("cut", (isched.Mode(("Saw",), 2),), due=400)])
    found = isched.solve(problem, objective="tardiness + earliness", max_evaluations=500, seed=1)
    assert (found.solvers_used, found.schedule["cut"].end) == (("greedy", "idle"), 400)

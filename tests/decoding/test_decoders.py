import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import isched_core as isched
from isched_core.plugin import (
    ALL_FEATURES,
    AppendDecoder,
    GapDecoder,
    Individual,
    Justifier,
    ReverseAppendDecoder,
    ReverseGapDecoder,
    dispatch_all,
)
from isched_core.testing import random_problem

problems = st.builds(
    random_problem,
    st.sets(st.sampled_from(sorted(ALL_FEATURES))),
    operations=st.integers(1, 30),
    seed=st.integers(0, 10**6),
)
DECODERS = ["gap", "append", "gap-reverse", "append-reverse"]


@settings(max_examples=300)
@given(problems, st.sampled_from(DECODERS))
def test_every_decoder_gives_a_feasible_schedule(problem, decoder):
    toolbox = isched.toolbox("ga", problem, seed=1, decoder=decoder)
    for individual in toolbox.population(n=3):
        schedule = toolbox.decode(individual)
        assert isched.check(problem, schedule) == []
        assert toolbox.evaluate(individual) == (schedule.makespan,)


@settings(max_examples=40)
@given(st.integers(0, 10**6))
def test_gap_insertion_takes_the_earliest_end_that_the_checker_allows(seed):
    problem = random_problem(ALL_FEATURES, operations=7, seed=6 * seed)
    individual = isched.toolbox("ga", problem, seed=seed).individual()
    schedule, placed = GapDecoder(problem).decode(individual), []
    for index in individual:
        op, placement = problem.operations[index], schedule.operations[index]
        duration = op.modes[individual.modes[index]].duration
        for start in range(placement.start):
            # Only work that pauses can last longer than its duration, and none can be shorter.
            ends = range(start + duration, placement.end)
            for end in ends if op.pausable else ends[:1]:
                earlier = isched.Schedule([*placed, placement._replace(start=start, end=end)])
                assert {violation.kind for violation in isched.check(problem, earlier)} - {"missing"}
        placed.append(placement)


def test_the_four_decoders_differ():
    builder = isched.ProblemBuilder().add("a", "A", 4).add("b", "B", 1, after="a").add("c", "B", 2)
    problem, individual = builder.add("d", "A", 1, after="c").build(), Individual([0, 1, 2, 3])
    starts = {
        decoder: decoder(problem).timing(individual).starts.tolist()
        for decoder in (GapDecoder, AppendDecoder, ReverseGapDecoder, ReverseAppendDecoder)
    }
    assert starts == {
        GapDecoder: [0, 4, 0, 4],
        AppendDecoder: [0, 4, 5, 7],
        ReverseGapDecoder: [0, 4, 2, 4],
        ReverseAppendDecoder: [0, 4, 5, 7],
    }


@given(problems, st.sampled_from(DECODERS))
def test_a_schedule_goes_back_to_a_genome_that_is_no_worse(problem, decoder):
    toolbox = isched.toolbox("ga", problem, seed=1, decoder=decoder)
    schedule = isched.solve(problem, "greedy").schedule
    again = toolbox.decode(toolbox.encode(schedule))
    assert isched.check(problem, again) == []
    if "reverse" not in decoder or not problem.features & {"release", "breaks"}:
        assert again.makespan <= schedule.makespan


@given(problems, st.sampled_from(["makespan", "tardiness"]))
def test_justification_never_makes_a_schedule_worse(problem, objective):
    justifier = Justifier(problem, objective)
    for timing in dispatch_all(problem, objective):
        late = justifier.late(timing)
        steps = [isched.Schedule.from_timing(problem, step) for step in (timing, late, justifier.early(late))]
        assert [isched.check(problem, schedule) for schedule in steps] == [[], [], []]
        values = [getattr(schedule, objective) for schedule in steps]
        assert values == sorted(values, reverse=True)


@pytest.mark.parametrize("decoder", [GapDecoder, ReverseAppendDecoder])
@pytest.mark.parametrize("plain", [True, False])
@pytest.mark.parametrize(
    ("order", "modes", "message"),
    [
        ([1, 0], [0, 0], "'b' stands before its predecessor 'a'"),
        ([0, 0], [0, 0], "each of the operations"),
        ([0, 10**12], [0, 0], "each of the operations"),
        ([0], [0], "each of the operations"),
        ([0, 1], [0, 1], "'b' has no mode 1"),
        ([0, 1], [-1, 0], "'a' has no mode -1"),
    ],
)
def test_a_bad_genome_is_refused(decoder, plain, order, modes, message):
    problem = isched.ProblemBuilder().add("a", "A" if plain else ["A", "B"], 1).add("b", "A", 1, after="a").build()
    with pytest.raises(isched.InputError, match=message):
        decoder(problem).decode(Individual(order, modes))

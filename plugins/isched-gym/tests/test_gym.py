import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import isched_core as isched
from isched_core.experiments import generate
from isched_core.plugin import ALL_FEATURES, Dispatcher
from isched_core.testing import random_problem
from isched_gym import FEATURES

EVERY_FEATURE = ALL_FEATURES | {"wait", "changeovers", "max-wait", "deadlines", "transfers", "resources", "batches"}


def make(problem="example:shop", **options):
    return gymnasium.make("isched_gym:Shop-v0", problem=problem, **options)


def play(env, seed):
    """The rewards and the last info of an episode of random allowed actions."""
    env.action_space.seed(seed)
    (observation, info), rewards, ended = env.reset(), [], False
    while not ended:
        action = env.action_space.sample(info["action_mask"])
        observation, reward, ended, truncated, info = env.step(action)
        assert (info["action"], truncated, observation in env.observation_space) == (action, False, True)
        rewards.append(reward)
    return rewards, info


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("choose_modes", [False, True])
@pytest.mark.parametrize("operations", [2, 20])
def test_it_passes_the_check_of_gymnasium(operations, choose_modes):
    check_env(make(random_problem(EVERY_FEATURE, operations=operations), choose_modes=choose_modes).unwrapped)


@pytest.mark.parametrize("objective", ["makespan", "tardiness", "flow-time + 2*changeover-time"])
@pytest.mark.parametrize("choose_modes", [False, True])
def test_the_rewards_add_up_to_the_objective_and_the_penalty(objective, choose_modes):
    kept = 0
    for seed in range(8):
        problem = random_problem(EVERY_FEATURE, operations=12, seed=seed, shifts=seed % 2 == 1)
        rewards, info = play(env := make(problem, objective=objective, choose_modes=choose_modes, penalty=7), seed)
        schedule = env.unwrapped.schedule()
        assert (len(rewards), info["value"]) == (12, isched.Result(schedule=schedule, objective=objective).value)
        assert -sum(rewards) == pytest.approx(info["value"] + 7 * info["violation"])
        assert (isched.check(problem, schedule) == []) == (info["violation"] == 0)
        kept += info["violation"] == 0
    assert 0 < kept < 8


def test_the_observation_has_the_graph_and_what_a_rule_sees():
    problem = isched.read("example:winch")
    (env := make(problem)).reset()
    start, end = (shop := Dispatcher(problem)).place(first := shop.ready[0])
    observation, reward, *_, info = env.step(first)
    columns = dict(zip(FEATURES, observation["features"].T, strict=True))
    arcs = {(problem.index[id], after) for after, op in enumerate(problem.operations) for id in op.predecessors}
    assert set(zip(*observation["edges"].tolist(), strict=True)) == arcs
    assert tuple(np.flatnonzero(info["action_mask"])) == tuple(np.flatnonzero(columns["ready"])) == shop.ready
    assert columns["slack"][list(shop.ready)] == pytest.approx(shop.candidates().slack)
    assert np.flatnonzero(columns["placed"]).tolist() == [first]
    assert (columns["start"][first], reward) == (problem.to_units(start), -problem.to_units(end))


def test_a_forbidden_action_stands_for_the_next_allowed_one():
    shop = isched.ProblemBuilder().add("b", "M", 1, after="a").add("a", "M", 1).add("c", "M", 1, after="b")
    (env := make(shop.build())).reset()
    assert [env.step(action)[4]["action"] for action in (0, 2, 0)] == [1, 0, 2]


@pytest.mark.parametrize("mode", ["sync", "async"])
def test_vector_environments_run_episode_after_episode(mode):
    options = {"problem": isched.read("example:product-h"), "vectorization_mode": mode}
    envs, values = gymnasium.make_vec("isched_gym:Shop-v0", 2, **options), []
    _, info = envs.reset(seed=1)
    for _ in range(2 * len(options["problem"]) + 1):
        *_, ended, _, info = envs.step(info["action_mask"].argmax(axis=1))
        values += info["value"].tolist() if ended.all() else []
    envs.close()
    assert len(values) == 4 and len(set(values)) == 1 and values[0] >= 280


def test_bad_input_is_refused():
    (env := make("example:product-h").unwrapped).reset()
    for call, message in [
        (lambda: env.step(999), "from 0 to"),
        (lambda: env.step(0.5), "whole number"),
        (env.schedule, "only 0 of"),
        (lambda: play(env, 1) and env.step(0), "reset"),
        (lambda: make(3), "a Problem is needed"),
        (lambda: make(objective="speed"), "speed"),
        (lambda: make(penalty=-1), "penalty"),
    ]:
        with pytest.raises(isched.InputError, match=message):
            call()


def sized(seed):
    return generate("isa-dros", seed=seed, operations=8 + seed % 5, machines=3)


@pytest.mark.parametrize("source", [lambda: [sized(k) for k in range(4)], lambda: map(sized, range(9)), lambda: sized])
def test_each_reset_takes_another_problem_and_a_seed_repeats_them(source):
    def problems():
        env, seen = make(source(), choose_modes=True, render_mode=None, penalty=np.float32(10)), []
        env.reset(seed=np.int64(3))
        for seed in range(6):
            rewards, _ = play(env, seed)
            seen.append(env.unwrapped.problem)
            assert isched.check(seen[-1], schedule := env.unwrapped.schedule()) == []
            assert (len(rewards), sum(rewards)) == (len(seen[-1]), -schedule.makespan)
        return seen

    assert (seen := problems()) == problems()
    assert len({len(problem) for problem in seen}) > 1


def test_the_spaces_fit_all_of_a_list_and_widen_for_a_larger_problem():
    env = make([sized(0), sized(2)])
    observation, info = env.reset(options={"problem": sized(1)})
    assert (env.action_space.n, info["action_mask"][9], observation["edges"][:, -1].tolist()) == (10, 0, [10, 10])
    assert env.reset(options={"problem": sized(4)})[0] in env.observation_space
    assert (env.action_space.n, env.unwrapped.problem) == (12, sized(4))
    with pytest.raises(isched.InputError, match="not 'problme'"):
        env.reset(options={"problme": sized(4)})
    (env := make(iter([sized(0)]))).reset()
    with pytest.raises(isched.InputError, match="no more problems"):
        env.reset()

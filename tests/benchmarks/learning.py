"""Measures isched-gp and isched-gym. The last part needs job_shop_lib: pip install job-shop-lib

python tests/benchmarks/learning.py rules [--seconds 60 | --evaluations N] [--seeds 3] [--online]
python tests/benchmarks/learning.py scoring
python tests/benchmarks/learning.py steps
"""

import argparse
import random
import statistics
import time

import gymnasium
import numpy as np
from deap import gp

import isched_core as isched
import isched_gp
from isched_core.dispatching.rules import FORMULAS
from isched_core.experiments import generate
from isched_core.plugin import Dispatcher
from isched_core.solving.greedy import Greedy
from isched_gp.training import Scorer
from isched_gp.trees import FIELDS, Tree, primitives


def rules(options):
    """The weighted tardiness on eight shops that training has not seen."""
    seen, unseen = ([generate(options.preset, seed=first + k) for k in range(8)] for first in (1, 101))

    def mean(rule):
        if options.online:
            return statistics.mean(isched.simulate(each, rule, objective="tardiness").value for each in unseen)
        return statistics.mean(isched.solve(each, "greedy", rule=rule, objective="tardiness").value for each in unseen)

    stock = {name: mean(name) for name in (FORMULAS if options.online else Greedy.parameters["rule"].choices)}
    print(", ".join(f"{name} {value:,.0f}" for name, value in sorted(stock.items(), key=lambda item: item[1])))
    single = min(value for name, value in stock.items() if name != "best")
    budget = {"max_evaluations": options.evaluations} if options.evaluations else {"time_limit": options.seconds}
    for seed in range(1, options.seeds + 1):
        rule = isched_gp.train(seen, objective="tardiness", **budget, seed=seed, online=options.online)
        value, tried = mean(rule), sum(rule.logbook.select("nevals"))
        against_all = f", {value / stock['best'] - 1:+.1%} against greedy's best of all" if "best" in stock else ""
        print(f"seed {seed}: {value:,.0f}, {value / single - 1:+.1%} against the best stock rule{against_all}")
        print(f"  of {tried:,} rules: {rule}")


def scoring(options):
    """The same random trees, scored in three ways that must agree."""
    problem, language = generate(options.preset, seed=1), primitives()
    random.seed(1)
    trees = [Tree(gp.genHalfAndHalf(language, 2, 4)) for _ in range(20)]
    shop, empty = Scorer(problem, "tardiness"), Dispatcher(problem)

    def by_kernel(tree):
        return shop.score(shop.schedule(tree.formula()))

    def dispatched(score):
        (dispatcher := empty.copy()).finish(lambda candidates: score(candidates[1:]))
        return shop.score(dispatcher.schedule())

    def one_by_one(tree):
        function = gp.compile(tree, language)
        return dispatched(lambda fields: list(map(function, *(field.tolist() for field in fields))))

    def on_arrays(tree):
        names = {"max": np.maximum, "min": np.minimum, "exp": np.exp}
        function = eval(f"lambda {', '.join(FIELDS)}: {tree.formula()}", names)
        return dispatched(lambda fields: function(*fields))

    seconds, values = {}, {}
    for way in (by_kernel, one_by_one, on_arrays):
        way(trees[0])
        started = time.process_time()
        values[way] = list(map(way, trees))
        seconds[way] = (time.process_time() - started) / len(trees)
        agreed = sum(map(tuple.__eq__, values[way], values[by_kernel]))
        ratio = seconds[way] / seconds[by_kernel]
        print(f"{way.__name__}: {1000 * seconds[way]:.1f} ms a rule, {ratio:.1f}×; {agreed} of {len(trees)} agree")


def steps(options):
    """Random legal actions on ta41, each environment with its own observations."""
    from job_shop_lib.benchmarking import load_benchmark_instance
    from job_shop_lib.dispatching import DispatcherObserverConfig
    from job_shop_lib.dispatching.feature_observers import FeatureObserverType
    from job_shop_lib.graphs import build_disjunctive_graph, build_resource_task_graph
    from job_shop_lib.reinforcement_learning import SingleJobShopGraphEnv

    instance, builder, rng = load_benchmark_instance("ta41"), isched.ProblemBuilder(), random.Random(1)
    for job, own in enumerate(instance.jobs):
        for step, op in enumerate(own):
            builder.add(f"{job}-{step}", f"M{op.machine_id}", op.duration, after=[f"{job}-{step - 1}"] * (step > 0))

    def rate(env, choose):
        for _ in range(2):  # the first episode warms up
            started, count, ended = time.process_time(), 0, False
            _, info = env.reset()
            while not ended:
                _, _, ended, _, info = env.step(choose(info))
                count += 1
        return count / (time.process_time() - started)

    ours = gymnasium.make("isched_gym:Shop-v0", problem=builder.build())
    our_rate = rate(ours, lambda info: rng.choice(np.flatnonzero(info["action_mask"])))
    print(f"isched_gym: {our_rate:,.0f} steps a second")
    for build in (build_disjunctive_graph, build_resource_task_graph):
        # One kind of feature is the least that it can be asked for.
        theirs = SingleJobShopGraphEnv(build(instance), [DispatcherObserverConfig(FeatureObserverType.IS_READY)])
        their_rate = rate(theirs, lambda _, env=theirs: (rng.choice(env.dispatcher.available_operations()).job_id, -1))
        print(f"job_shop_lib, {build.__name__}: {their_rate:,.0f} steps a second; ours is {our_rate / their_rate:.1f}×")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (rules, scoring, steps)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--preset", default="online", help="of `generate`")
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--evaluations", type=int, help="in place of the seconds, for a run that can be repeated")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--online", action="store_true", help="train for `simulate`, and judge by it")
    chosen = parser.parse_args()
    parts[chosen.part](chosen)

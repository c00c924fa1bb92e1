"""What every toolbox and each of its operators must do."""

import pickle
import random
from collections.abc import Iterator
from typing import Any, ClassVar

import pytest
from deap import algorithms, tools

from isched_core.errors import UnsupportedError
from isched_core.genetics.decoder import DECODERS
from isched_core.genetics.spec import TOOLBOXES, ToolboxSpec, declaration_of, named_operators
from isched_core.genetics.toolboxes import Toolbox, build_toolbox
from isched_core.model.checking.checker import check
from isched_core.model.checking.record import MISSED, Violation
from isched_core.model.features import KNOWN_FEATURES, TIMING_FEATURES
from isched_core.testing.problems import feature_sets, objective_to_test, random_problem

_ROUNDS = 8


def _state(individual: Any) -> bytes:
    return pickle.dumps(individual)


def _faults(toolbox: Toolbox, individual: Any) -> list[Violation]:
    """Any order may miss a longest wait, a deadline or a pin. Keeping those is the search's job."""
    return [each for each in check(toolbox.context.problem, toolbox.decode(individual)) if each.kind not in MISSED]


class ToolboxConformance:
    """Subclass it under a name that starts with Test, and set `toolbox` to an installed name or to the spec."""

    toolbox: ClassVar[str | ToolboxSpec]

    def _spec(self) -> ToolboxSpec:
        return TOOLBOXES.load(self.toolbox) if isinstance(self.toolbox, str) else self.toolbox

    def _supports(self) -> frozenset[str]:
        """Waits and changeovers are the decoder's business."""
        spec = self._spec()
        return frozenset(spec.supports) - TIMING_FEATURES | (TIMING_FEATURES & DECODERS.load(spec.decoder).supports)

    def _build(self, features: frozenset[str], operations: int = 14, seed: int = 0) -> Toolbox:
        problem = random_problem(features, operations=operations, seed=seed)
        return build_toolbox("under test", self._spec(), problem, seed, objective_to_test(features), None, {})

    def _exercise(self, toolbox: Toolbox, name: str, role: str) -> Iterator[Any]:
        """Everything that an operator returns over a few rounds; fails if it touches what it must not."""
        function = getattr(toolbox, name)
        random.seed(0)  # as `evolve` does, for DEAP's own operators
        for _ in range(_ROUNDS):
            parents = toolbox.population(n=2)
            for parent in parents:
                parent.fitness.values = toolbox.evaluate(parent)
            before = list(map(_state, parents))
            first, second = map(toolbox.clone, parents)
            if role == "individual":
                made = [function()]
            elif role == "select":
                made = function(parents, 3)
                assert len(made) == 3, f"{name} must return k individuals"
            elif role == "breed":
                made = function(*parents)
            elif role == "mate":
                made = function(first, second)
                assert len(made) == 2, f"{name} must return two children"
            else:
                made = function(first)
                assert isinstance(made, tuple) and len(made) == 1, f"{name} must return a tuple of one"
            if role == "improve":
                assert made[0].fitness.values == tuple(toolbox.evaluate(made[0])), f"{name} left a wrong fitness"
                assert made[0].fitness.values <= parents[0].fitness.values, f"{name} made it worse"
            assert list(map(_state, parents)) == before, f"{name} changed a parent"
            yield from made

    def _operators(self) -> Iterator[tuple[str, str, frozenset[str]]]:
        for name, function in named_operators(self._spec()).items():
            if declaration := declaration_of(function):
                yield name, declaration.role, (declaration.supports | TIMING_FEATURES) & self._supports()

    def test_operators_keep_feasibility_and_leave_parents_unchanged(self) -> None:
        for name, role, supports in self._operators():
            for seed, features in enumerate(feature_sets(supports)):
                toolbox = self._build(features, seed=seed)
                for individual in self._exercise(toolbox, name, role):
                    assert _faults(toolbox, individual) == [], name

    def test_operators_take_one_and_two_operations(self) -> None:
        for name, role, supports in self._operators():
            for seed in range(4):
                toolbox = self._build(supports if seed < 2 else frozenset(), 1 + seed % 2, seed)
                for individual in self._exercise(toolbox, name, role):
                    assert _faults(toolbox, individual) == [], name

    def test_operators_repeat_with_the_same_seed(self) -> None:
        for name, role, supports in self._operators():
            first, second = (
                [toolbox.decode(individual) for individual in self._exercise(toolbox, name, role)]
                for toolbox in (self._build(supports), self._build(supports))
            )
            assert first == second, f"{name} draws from something other than context.rng or the random module"

    def test_refuses_every_other_feature(self) -> None:
        for feature in KNOWN_FEATURES - self._supports():
            with pytest.raises(UnsupportedError, match=feature):
                self._build(frozenset({feature}))

    def test_individuals_and_operators_survive_pickling(self) -> None:
        toolbox = self._build(self._supports())
        individual = toolbox.individual()
        individual.fitness.values = toolbox.evaluate(individual)
        copy, evaluate, mutate = pickle.loads(pickle.dumps((individual, toolbox.evaluate, toolbox.mutate)))
        assert copy == individual and copy.fitness == individual.fitness
        assert evaluate(copy) == individual.fitness.values
        assert _faults(toolbox, mutate(copy)[0]) == []

    def test_runs_in_deap_algorithms(self) -> None:
        toolbox, fame = self._build(self._supports()), tools.HallOfFame(2)
        population, _ = algorithms.eaSimple(
            toolbox.population(n=8), toolbox, 0.8, 0.3, 3, halloffame=fame, verbose=False
        )
        population, _ = algorithms.eaMuPlusLambda(
            population, toolbox, 8, 8, 0.6, 0.3, 3, halloffame=fame, verbose=False
        )
        for individual in [*population, *fame]:
            assert individual.fitness.values == tuple(toolbox.evaluate(individual))
            assert _faults(toolbox, individual) == []

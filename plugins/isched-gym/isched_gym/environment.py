"""An episode builds one schedule, and a step places one operation."""

import math
import os
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain, islice
from numbers import Real
from typing import Any

import gymnasium
import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from isched_core import InputError, Problem, Schedule, read
from isched_core.plugin import Candidates, Dispatcher, limits_of, misses, objective_of

#: The columns of an observation's `features`. All but the first two are those of `Candidates`.
FEATURES = ("ready", "placed", *Candidates._fields[1:])

Observation = dict[str, NDArray[Any]]

_READY, _PLACED, _DURATION, _START = (FEATURES.index(name) for name in ("ready", "placed", "duration", "start"))
_LARGEST = float(np.finfo(np.float32).max)


ProblemGiven = Problem | str | os.PathLike[str]


class _Instance:
    """What all episodes on one problem share."""

    def __init__(self, given: ProblemGiven, objective: Any, choose_modes: bool) -> None:
        self.problem = problem = read(given) if isinstance(given, str | os.PathLike) else given
        self.empty, self.objective = Dispatcher(problem), objective_of(problem, objective)
        arrays, limits, operations = problem.arrays, limits_of(problem), np.arange(len(problem))
        self.operations = np.repeat(operations, np.diff(arrays.mode_offsets)) if choose_modes else operations
        self.allowed = np.int8(1) if limits is None or not choose_modes else limits.allowed.astype(np.int8)
        successors = np.repeat(operations, np.diff(arrays.predecessor_offsets))
        self.edges = np.array([arrays.predecessors, successors], np.int64)


class ShopEnv(gymnasium.Env[Any, np.int64]):
    """The agent says which operation goes next, and that takes the earliest time at which it fits.

    Args:
        problem: A problem, or whatever `isched_core.read` takes. Or a source of one for each episode: a list, from
            which `reset` draws; an iterator; or a function that makes one from a seed.
        objective: As for `isched_core.solve`, with the same default. An episode's rewards add up to its negative.
        choose_modes: Whether an action is one mode of an operation. Otherwise the mode that ends first is taken.
        penalty: What the last reward loses for each unit of time by which longest waits, deadlines and pins are missed.
        render_mode: Only None: nothing is drawn.

    Raises:
        InputError: A name or value cannot be used.
        UnsupportedError: The objective means nothing for the problem.
    """

    #: The episode's problem and, by action, its operation.
    problem: Problem
    operations: NDArray[np.int64]
    #: What the episode's rewards have charged so far.
    _cost: float

    def __init__(
        self,
        problem: ProblemGiven | Iterable[ProblemGiven] | Callable[[int], ProblemGiven],
        objective: Any = None,
        choose_modes: bool = False,
        penalty: float = 1000.0,
        render_mode: None = None,
    ) -> None:
        if not isinstance(penalty, float | Real) or not 0 <= penalty < math.inf:
            raise InputError(f"the penalty must be a number from 0, not {penalty!r}")
        if render_mode is not None:
            raise InputError(
                f"there is no render mode {render_mode!r}; isched_core.save() draws env.unwrapped.schedule()"
            )
        self._prepare = partial(_Instance, objective=objective, choose_modes=choose_modes)
        self._penalty, self._choose_modes = float(penalty), choose_modes
        #: The most actions, operations and edges of any problem so far. Observations are padded to these.
        self._sizes = 0, 0, 0
        self._source: Any = None
        if isinstance(problem, Iterator):
            first = list(islice(problem, 1))
            self._source = chain(first, problem)  # the first episode has the problem that gives the spaces
            known = list(map(self._prepare, first))
        elif callable(problem):
            self._source, known = problem, [self._prepare(problem(0))]
        elif isinstance(problem, Iterable) and not isinstance(problem, str | Problem):
            self._source = known = list(map(self._prepare, problem))
        else:
            known = [self._prepare(problem)]
        if not known:
            raise InputError("the environment needs at least one problem")
        for instance in known:
            self._widen_spaces(instance)
        self._begin(known[0])

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Begin an episode on `options["problem"]`, or else on the source's next problem, or else on the last one.

        Returns:
            The observation, and an info with the `action_mask`.

        Raises:
            InputError: An option is unknown, or the iterator has no more problems.
        """
        super().reset(seed=int(seed) if isinstance(seed, np.integer) else seed)
        if unknown := sorted(set(options or ()) - {"problem"}):
            raise InputError(f"reset() has only the option 'problem', not {unknown[0]!r}")
        self._begin(self._prepare(options["problem"]) if options else self._next_instance())
        return self._observation(), {"action_mask": self.action_masks()}

    def step(self, action: np.int64 | int) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        """Place an operation. An action that the mask forbids stands for the next one that it allows.

        Returns:
            What Gymnasium asks for. The info has the `action_mask` and the `action` that was taken, and at the end the
            objective's `value` and the `violation` of the time rules.

        Raises:
            InputError: The action is not in the action space, or the episode has ended.
        """
        if not self.action_space.contains(action):
            raise InputError(f"an action is a whole number from 0 to {self._sizes[0] - 1}, not {action!r}")
        if self._dispatcher.done:
            raise InputError("every operation is placed; reset() begins a new episode")
        taken = int(action)
        if not self._mask[taken]:
            allowed = np.flatnonzero(self._mask).tolist()
            taken = allowed[bisect_left(allowed, taken) % len(allowed)]
        op, before = int(self.operations[taken]), self._cost
        mode = taken - int(self.problem.arrays.mode_offsets[op]) if self._choose_modes else None
        self._note(op, *self._dispatcher.place(op, mode))
        self._look_ahead()
        info: dict[str, Any] = {"action_mask": self.action_masks(), "action": taken}
        if self._dispatcher.done:
            timing = self.schedule().timing()
            info["value"] = float(self._objective.value(timing))
            info["violation"] = float(self.problem.to_units(misses(self.problem, timing).sum()))
            self._cost = info["value"] + self._penalty * info["violation"]
        return self._observation(), before - self._cost, self._dispatcher.done, False, info

    def action_masks(self) -> NDArray[np.int8]:
        """Return 1 for each action that is allowed now, and 0 for the others."""
        return self._mask.copy()

    def schedule(self) -> Schedule:
        """Return the episode's schedule. It keeps every rule if the last info's `violation` is 0.

        Raises:
            InputError: The episode has not ended.
        """
        return self._dispatcher.schedule()

    def _next_instance(self) -> _Instance:
        if self._source is None:
            return self._instance
        if isinstance(self._source, list):
            drawn: _Instance = self._source[self.np_random.integers(len(self._source))]
            return drawn
        if callable(self._source):
            return self._prepare(self._source(int(self.np_random.integers(2**31))))
        if (problem := next(self._source, None)) is None:
            raise InputError("the iterator has no more problems; give a list, to draw from it without end")
        return self._prepare(problem)

    def _widen_spaces(self, instance: _Instance) -> None:
        sizes = np.maximum(self._sizes, [len(instance.operations), len(instance.problem), instance.edges.shape[1]])
        if tuple(sizes) != self._sizes:
            actions, rows, edges = self._sizes = tuple(sizes.tolist())
            self.action_space = spaces.Discrete(actions)
            self.observation_space = spaces.Dict(
                features=spaces.Box(-_LARGEST, _LARGEST, (rows, len(FEATURES)), np.float32),
                edges=spaces.Box(0, rows, (2, edges), np.int64),
            )

    def _begin(self, instance: _Instance) -> None:
        self._widen_spaces(instance)
        _, rows, edges = self._sizes
        self._instance, self._objective = instance, instance.objective
        self.problem, self.operations = instance.problem, instance.operations
        self._dispatcher, self._cost = instance.empty.copy(), 0.0
        self._features = np.zeros((rows, len(FEATURES)), np.float32)
        self._edges = np.pad(instance.edges, ((0, 0), (0, edges - instance.edges.shape[1])), constant_values=rows)
        self._mask = np.zeros(self._sizes[0], np.int8)
        self._look_ahead()

    def _note(self, op: int, start: int, end: int) -> None:
        """Other objectives than these two are known only at the end."""
        arrays, scale, row = self.problem.arrays, self.problem.scale, self._features[op]
        row[:] = 0
        row[_PLACED], row[_START], row[_DURATION] = 1, start / scale, (end - start) / scale
        if self._objective.name == "makespan":
            self._cost = max(self._cost, end / scale)
        elif self._objective.name == "tardiness":
            self._cost += float(arrays.weights[op]) * max(0, end - int(arrays.dues[op])) / scale

    def _look_ahead(self) -> None:
        table = np.array(self._dispatcher.candidates())
        ready = table[0].astype(np.int64)
        self._features[ready, _READY], self._features[ready, _DURATION:] = 1, table[1:].T
        is_ready = self._features[self.operations, _READY].astype(np.int8)
        self._mask[: len(is_ready)] = is_ready & self._instance.allowed

    def _observation(self) -> Observation:
        return {"features": self._features.copy(), "edges": self._edges.copy()}

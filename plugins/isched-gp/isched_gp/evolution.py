"""The evolution of rules: each generation breeds as many as there are, and the best of old and new go on."""

import random
import threading
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from deap import gp, tools

from isched_gp.trees import Tree, primitives, rounded, textbook_trees, tree_of

#: By how much a rule misses the time rules, and then its objective.
Score = tuple[float, float]

_MOST_NODES = 45
_TOURNAMENT = 3
_random_lock = threading.Lock()


class Rule(str):
    """An evolved dispatch rule. It is its formula, so it goes wherever a formula does.

    Attributes:
        score: What it was judged by; lower is better.
        logbook: A `deap.tools.Logbook` of its evolution, with a record for each generation.
    """

    score: float
    logbook: Any


class Evolution:
    def __init__(self, fields: Collection[str], size: int, seed: int, initial: Iterable[str] = ()) -> None:
        self.logbook = tools.Logbook()
        self.logbook.header = ["gen", "nevals", "min", "size"]
        self._language, self._size = primitives(fields), size
        self._initial = [tree_of(formula, self._language) for formula in initial]
        self._population: list[Tree] = []
        self._seen: set[str] = set()
        self._random_state = random.Random(seed).getstate()

    def run(self, judge: Callable[[list[str]], Iterable[Score]]) -> list[Rule]:
        """The last population, the best first. It ends when `judge` scores fewer formulas than it is given."""
        while True:
            with self._seeded():
                children = self._children()
            scores = list(judge([child.formula() for child in children]))
            for child, score in zip(children, scores, strict=False):
                child.fitness.values = (*score, len(child))
            self._select(children[: len(scores)])
            best = self._population[0]
            self.logbook.record(gen=len(self.logbook), nevals=len(scores), min=best.fitness.values[1], size=len(best))
            if len(scores) < len(children):
                return [self._rule(tree) for tree in self._population]

    @contextmanager
    def _seeded(self) -> Iterator[None]:
        """`deap.gp` draws from the `random` module, whose state belongs to the caller."""
        with _random_lock:
            outside = random.getstate()
            random.setstate(self._random_state)
            try:
                yield
            finally:
                self._random_state = random.getstate()
                random.setstate(outside)

    def _children(self) -> list[Tree]:
        """None of them has been scored before."""
        # The user's rules come first and may have any length.
        children = [] if self._population else list({tree.formula(): tree for tree in self._initial}.values())
        self._seen.update(child.formula() for child in children)
        first = [] if self._population else textbook_trees(self._language)
        while len(children) < self._size or first:
            child = first.pop(0) if first else self._bred() if self._population else self._random_tree(1, 3)
            if len(child) <= _MOST_NODES and (formula := child.formula()) not in self._seen:
                self._seen.add(formula)
                children.append(child)
        return children

    def _random_tree(self, least_height: int, most_height: int) -> Tree:
        return Tree(gp.genHalfAndHalf(self._language, least_height, most_height))

    def _bred(self) -> Tree:
        language = self._language
        child, other = map(Tree, tools.selTournament(self._population, 2, _TOURNAMENT))
        match random.choice(("cross", "subtree", "node", "shrink", "constant", "term", "term")):
            case "cross":
                _graft(child, other)
            case "subtree":
                gp.mutUniform(child, lambda pset, type_: gp.genGrow(pset, 0, 2, type_), language)
            case "node" if len(child) > 1:
                gp.mutNodeReplacement(child, language)
            case "shrink":
                gp.mutShrink(child)
            case "constant":
                _nudge_constants(child)
            case _:
                # Good rules are mostly weighted sums, which random subtrees take long to find.
                sign, weight = random.choice(("add", "subtract")), rounded(10 ** random.uniform(-1.5, 1))
                term = other if random.random() < 0.3 else self._random_tree(0, 1)
                nodes = language.mapping[sign], *child, language.mapping["times"], *term
                return Tree([*nodes, gp.Terminal(weight, False, float)])
        return child

    def _select(self, children: list[Tree]) -> None:
        """Of rules that score alike only the shortest stays, which keeps the population varied and the rules short."""
        distinct: dict[tuple[float, ...], Tree] = {}
        for tree in tools.selBest([*self._population, *children], len(self._population) + len(children)):
            distinct.setdefault(tree.fitness.values[:2], tree)
        self._population = list(distinct.values())[: self._size]

    def _rule(self, tree: Tree) -> Rule:
        rule = Rule(tree.formula())
        rule.score, rule.logbook = tree.fitness.values[1], self.logbook
        return rule


def _graft(tree: Tree, donor: Tree) -> None:
    """`gp.cxOnePoint` draws from a set of types, whose order, and so its result, differs from process to process."""
    pairs = [(at, of) for at in range(1, len(tree)) for of, node in enumerate(donor) if node.ret is tree[at].ret]
    if pairs:
        at, of = random.choice(pairs)
        tree[tree.searchSubtree(at)] = donor[donor.searchSubtree(of)]


def _nudge_constants(tree: Tree) -> None:
    for place, node in enumerate(tree):
        if not node.arity and isinstance(node.value, float) and random.random() < 0.5:
            tree[place] = gp.Terminal(rounded(node.value * random.lognormvariate(0, 0.5)), False, float)

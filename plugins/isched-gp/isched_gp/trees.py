"""Rules as `deap.gp` trees. Times and ratios are told apart, so that a rule works alike in any unit of time."""

import ast
import math
import operator
import random
from collections.abc import Callable, Collection
from typing import Any, NamedTuple

from deap import gp

from isched_core import InputError
from isched_core.plugin import Candidates, Fitness


class Time:
    """The type of the expressions that are times. The others are `float`."""


def _divide(left: float, right: float) -> float:
    return left / right if right else left * math.inf


def _exp(value: float) -> float:
    return math.inf if value > 709 else math.exp(value)


def _constant() -> float:
    return rounded(10 ** random.uniform(-1, 1))


def rounded(value: float) -> float:
    return float(f"{value:.2g}")


class _Primitive(NamedTuple):
    function: Callable[..., float]
    takes: list[type]
    gives: type
    text: str


_PRIMITIVES = {
    "add": _Primitive(operator.add, [Time, Time], Time, "({} + {})"),
    "subtract": _Primitive(operator.sub, [Time, Time], Time, "({} - {})"),
    "earlier": _Primitive(min, [Time, Time], Time, "min({}, {})"),
    "later": _Primitive(max, [Time, Time], Time, "max({}, {})"),
    "positive": _Primitive(lambda time: max(time, 0), [Time], Time, "max({}, 0)"),
    "times": _Primitive(operator.mul, [Time, float], Time, "({} * {})"),
    "over": _Primitive(_divide, [Time, float], Time, "({} / {})"),
    "ratio": _Primitive(_divide, [Time, Time], float, "({} / {})"),
    "plus": _Primitive(operator.add, [float, float], float, "({} + {})"),
    "product": _Primitive(operator.mul, [float, float], float, "({} * {})"),
    "exp": _Primitive(_exp, [float], float, "exp({})"),
}
_SIGNS: dict[type, str] = {ast.Add: "add plus", ast.Sub: "subtract", ast.Div: "over ratio"}
_FUNCTIONS = {"min": "earlier", "max": "later", "exp": "exp"}
_RATIOS = ("weight", "siblings_left")
FIELDS = tuple(field for field in Candidates._fields if field != "operation")

#: Textbook rules for the first population: SPT, WSPT, EDD, least slack, FIFO, longest tail, ATC with the mean
#: duration and with its own, the due dates of operations, modified due dates, and weighted shortest remaining work.
_TEXTBOOK = (
    "duration",
    "over(duration, weight)",
    "due",
    "slack",
    "subtract(start, waited)",
    "subtract(delay, tail)",
    "times(over(duration, weight), exp(ratio(positive(slack), times(mean_duration, 2.0))))",
    "times(over(duration, weight), exp(ratio(positive(slack), times(duration, 2.0))))",
    "subtract(due, times(tail, 1.0))",
    "over(later(subtract(due, start), remaining_work), weight)",
    "over(remaining_work, weight)",
)


class Tree(gp.PrimitiveTree):  # type: ignore[misc]
    def __init__(self, content: Any) -> None:
        super().__init__(content)
        self.fitness = Fitness()

    def formula(self) -> str:
        """As `greedy` and `simulate` read it."""
        operands: list[str] = []
        for node in reversed(self):
            if node.arity:
                operands.append(_PRIMITIVES[node.name].text.format(*(operands.pop() for _ in range(node.arity))))
            else:
                operands.append(str(node.value))
        return operands[0][1:-1] if operands[0].startswith("(") else operands[0]


def primitives(fields: Collection[str] = FIELDS) -> gp.PrimitiveSetTyped:
    found = gp.PrimitiveSetTyped("rule", [float if field in _RATIOS else Time for field in fields], Time)
    found.renameArguments(**{f"ARG{place}": field for place, field in enumerate(fields)})
    for name, (function, takes, gives, _) in _PRIMITIVES.items():
        found.addPrimitive(function, takes, gives, name)
    found.addEphemeralConstant("isched_constant", _constant, float)
    return found


def tree_of(formula: str, language: gp.PrimitiveSetTyped) -> Tree:
    """A formula that `Dispatcher` has accepted, as a tree. It may mix times and ratios, though no random tree does."""

    def call(names: str, *operands: list[Any]) -> list[Any]:
        """By the first of these primitives that takes the operands' types, or else by the first of all."""
        primitives = [language.mapping[name] for name in names.split()]
        fitting = (each for each in primitives if each.args == [operand[0].ret for operand in operands])
        return [next(fitting, primitives[0]), *(node for operand in operands for node in operand)]

    def nodes(expression: ast.expr) -> list[Any]:
        match expression:
            case ast.Constant(value=int() | float() as number):
                return [gp.Terminal(float(number), False, float)]
            case ast.Name(id=name) if name in language.arguments:
                return [language.mapping[name]]
            case ast.BinOp(left, ast.Mult(), right):
                return call(
                    "times product", *sorted((nodes(left), nodes(right)), key=lambda each: each[0].ret is float)
                )
            case ast.BinOp(left, sign, right):
                return call(_SIGNS[type(sign)], nodes(left), nodes(right))
            case ast.UnaryOp(operand=operand):
                return call("times product", nodes(operand), [gp.Terminal(-1.0, False, float)])
            case ast.Call(func=ast.Name(id="abs"), args=[operand]):
                return call("later", nodes(operand), nodes(ast.UnaryOp(ast.USub(), operand)))
            case ast.Call(func=ast.Name(id="max"), args=[operand, ast.Constant(value=0)]):
                return call("positive", nodes(operand))
            case ast.Call(func=ast.Name(id=name), args=operands):
                return call(_FUNCTIONS[name], *map(nodes, operands))
        raise InputError(f"a rule for online use cannot read {ast.unparse(expression)}, as {formula!r} does")

    return Tree(nodes(ast.parse(formula.strip(), mode="eval").body))


def textbook_trees(language: gp.PrimitiveSetTyped) -> list[Tree]:
    """Those that read no field which the language lacks."""
    trees = (Tree.from_string(text, primitives()) for text in _TEXTBOOK)
    missing = set(FIELDS) - set(language.arguments)
    return [tree for tree in trees if missing.isdisjoint(node.value for node in tree if not node.arity)]

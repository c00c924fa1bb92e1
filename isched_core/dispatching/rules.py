"""Dispatch rules: functions of the candidates, and formulas, which a kernel can work out."""

import ast
import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from isched_core.dispatching.candidates import WIDTH, Candidates
from isched_core.errors import InputError, quoted, suggestion
from isched_core.jit import kernel
from isched_core.model.flat import Flags, Floats

#: A name among `FORMULAS`, a formula, or a function that gives each candidate a score.
Rule: TypeAlias = str | Callable[[Candidates], ArrayLike]

FORMULAS = {
    "atc": "-weight / duration * exp(-max(slack, 0) / (2 * mean_duration))",
    "wspt": "duration / weight",
    "spt": "duration",
    "edd": "due",
    "slack": "slack",
    "critical-ratio": "(due - start) / remaining_work",
    "fifo": "start - waited",
}

_NUMBER, _ADD, _SUBTRACT, _MULTIPLY, _DIVIDE, _MIN, _MAX, _NEGATE, _ABS, _EXP = range(WIDTH, WIDTH + 10)
_SIGNS = {ast.Add: _ADD, ast.Sub: _SUBTRACT, ast.Mult: _MULTIPLY, ast.Div: _DIVIDE}
_FUNCTIONS = {("min", 2): _MIN, ("max", 2): _MAX, ("abs", 1): _ABS, ("exp", 1): _EXP}
_LONGEST_FORMULA = 20_000


def formula_of(rule: str) -> str:
    """Spell a dispatch rule out.

    Args:
        rule: The name of a stock rule, such as "atc", or a formula.

    Returns:
        Its formula.

    Raises:
        InputError: It is neither.
    """
    if not isinstance(rule, str):
        raise InputError(f"a rule's name or a formula is needed, not {quoted(rule)}")
    program_of(rule)
    return FORMULAS.get(rule, rule).strip()


def program_of(rule: str) -> Floats:
    """A formula as pairs of a code and a number, in postfix order. It is parsed, and never run as Python."""
    formula = FORMULAS.get(rule, rule).strip()
    if len(formula) > _LONGEST_FORMULA:
        raise InputError(f"a formula may have {_LONGEST_FORMULA:,} characters at most")
    try:
        return np.array(list(_postfix(ast.parse(formula, mode="eval").body)), np.float64)
    except (SyntaxError, RecursionError, MemoryError, OverflowError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{quoted(rule)} is no formula such as 'duration / (1 + tail)'") from None


def _postfix(node: ast.expr) -> Iterator[tuple[int, float]]:
    operands: list[ast.expr]
    match node:
        case ast.Constant(value=int() | float() as number):
            yield _NUMBER, float(number)
            return
        case ast.Name(id=name):
            if name not in Candidates._fields:
                raise InputError(f"a rule knows no {quoted(name)}{suggestion(name, [*Candidates._fields, *FORMULAS])}")
            code, operands = Candidates._fields.index(name), []
        case ast.BinOp(op=sign) if type(sign) in _SIGNS:
            code, operands = _SIGNS[type(sign)], [node.left, node.right]
        case ast.UnaryOp(op=ast.USub()):
            code, operands = _NEGATE, [node.operand]
        case ast.Call(func=ast.Name(id=name), keywords=[]) if (name, len(node.args)) in _FUNCTIONS:
            code, operands = _FUNCTIONS[name, len(node.args)], node.args
        case _:
            raise InputError(
                f"a formula has + - * /, min(a, b), max(a, b), abs and exp, but not {quoted(ast.unparse(node))}"
            )
    for operand in operands:
        yield from _postfix(operand)
    yield code, 0.0


def scorer_of(rule: Rule) -> Callable[[Floats], Floats]:
    """A function from a table of candidates to their scores."""
    if isinstance(rule, str):
        return partial(_scores_by, program_of(rule))
    if not callable(rule):
        raise InputError(f"a rule is a name, a formula or a function of the candidates, not {quoted(rule)}")

    def scores(table: Floats) -> Floats:
        with np.errstate(all="ignore"):
            given = rule(Candidates(*table))
        try:
            if given is not None:
                return np.array(np.broadcast_to(np.asarray(given, np.float64), table.shape[1]))
        except (TypeError, ValueError):
            pass
        raise InputError(f"a rule must return a number for each of {table.shape[1]} candidates, not {quoted(given)}")

    return scores


def _scores_by(program: Floats, table: Floats) -> Floats:
    stack = np.empty((depth_of(program), table.shape[1]))
    work_out(program, table, table.shape[1], stack)
    scores: Floats = stack[0]
    return scores


def fields_of(program: Floats) -> Flags:
    """By field of `Candidates`, whether the formula reads it."""
    return np.bincount(program[:, 0].astype(np.int64), minlength=WIDTH)[:WIDTH] > 0


def depth_of(program: Floats) -> int:
    codes = program[:, 0]
    return int(np.cumsum((codes <= _NUMBER) * 1 - ((codes > _NUMBER) & (codes < _NEGATE))).max())


@kernel(allocates=False)
def lowest(scores: Floats, operations: Floats) -> int:
    """The position of the lowest score. NaN counts as the highest, and the lower operation wins a tie."""
    best, least = 0, math.inf
    for position in range(len(scores)):
        score = math.inf if math.isnan(scores[position]) else scores[position]
        if score < least or (score == least and operations[position] < operations[best]):
            best, least = position, score
    return best


@kernel(allocates=False)
def work_out(program: Floats, table: Floats, count: int, stack: Floats) -> None:
    """Leaves the scores of the first `count` candidates in the first row of `stack`."""
    top = -1
    for step in range(len(program)):
        code = int(program[step, 0])
        top += 1 if code <= _NUMBER else -1 if code < _NEGATE else 0
        row, other = stack[top, :count], stack[min(top + 1, len(stack) - 1), :count]
        # A loop for each case lets the compiler work on several candidates at once.
        if code < _NUMBER:
            field = table[code]
            for column in range(count):
                row[column] = field[column]
        elif code == _NUMBER:
            number = program[step, 1]
            for column in range(count):
                row[column] = number
        elif code <= _SUBTRACT:
            sign = 1.0 if code == _ADD else -1.0
            for column in range(count):
                row[column] += sign * other[column]
        elif code == _MULTIPLY:
            for column in range(count):
                row[column] *= other[column]
        elif code == _DIVIDE:
            for column in range(count):
                row[column] = np.divide(row[column], other[column] + 0.0)  # adding 0 takes the sign off a zero
        elif code == _MIN:
            for column in range(count):
                row[column] = min(row[column], other[column])
        elif code == _MAX:
            for column in range(count):
                row[column] = max(row[column], other[column])
        else:
            for column in range(count):
                value = row[column]
                row[column] = -value if code == _NEGATE else abs(value) if code == _ABS else math.exp(value)

"""Operators as users name them: `isa-pct.two_point`, `isa-dros`, `tournament(size=4)`, or a function."""

import ast
import inspect
import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeAlias

from isched_core.errors import InputError, quoted, suggestion
from isched_core.genetics.founders import Founder
from isched_core.genetics.spec import TOOLBOXES, ToolboxSpec, declaration_of, default_operators, named_operators
from isched_core.running.parameters import resolve
from isched_core.running.solver import SOLVERS, Solver

Operator: TypeAlias = Callable[..., Any]
#: None is no operator. Of several, in a list or between commas, each call takes one.
Choice: TypeAlias = str | Operator | Sequence[str | Operator] | None


def find_operators(choice: Choice, role: str, home: ToolboxSpec) -> list[Operator | Founder]:
    """For the role `individual`, a solver's name or class stands for a founder."""
    if role == "individual" and isinstance(choice, type) and issubclass(choice, Solver):
        return [Founder(choice.__name__, choice, {})]
    if callable(choice):
        return [choice]
    if not choice or choice == "none":
        return []
    if isinstance(choice, str):
        references = re.split(r",(?![^()]*\))", choice)
        return [found for reference in references for found in _find(reference.strip(), role, home)]
    if not isinstance(choice, list | tuple):
        raise InputError(f"the {role} operator must be a name, a function or a list of them, not {quoted(choice)}")
    return [found for member in choice for found in find_operators(member, role, home)]


def _find(reference: str, role: str, home: ToolboxSpec) -> Sequence[Operator | Founder]:
    if match := re.fullmatch(r"([^()]+)\((.*)\)", reference):
        return [_with_arguments(found, match[2]) for found in _find(match[1].strip(), role, home)]
    owner, _, name = reference.rpartition(".")
    solvers = SOLVERS.names() if role == "individual" and not owner else []
    if not owner and name not in named_operators(home):
        if name in TOOLBOXES.names() and (members := default_operators(TOOLBOXES.load(name), role)):
            return members
        if name in solvers:
            return [Founder(name, SOLVERS.load(name), {})]
        if name in TOOLBOXES.names():
            raise InputError(f"the toolbox {name} has no {role} operator")
    known = named_operators(TOOLBOXES.load(owner) if owner else home)
    if name not in known:
        fitting = [key for key, function in known.items() if getattr(declaration_of(function), "role", "") == role]
        hint = suggestion(name, fitting + solvers) + ("" if owner else " (another toolbox's is TOOLBOX.OPERATOR)")
        raise InputError(f"unknown {role} operator {quoted(reference)}{hint}")
    return [known[name]]


def own_arguments(function: Operator) -> dict[str, Any]:
    """The arguments that have a default, and so are the operator's own."""
    parameters = inspect.signature(function).parameters.values()
    return {parameter.name: parameter.default for parameter in parameters if parameter.default is not parameter.empty}


def _with_arguments(function: Operator | Founder, text: str) -> Operator | Founder:
    pairs = (pair.partition("=") for pair in re.split(r",(?![^()]*\))", text) if pair.strip())
    given = {name.strip(): value.strip() for name, _, value in pairs}
    if isinstance(function, Founder):
        resolve(function.name, function.solver.parameters, given)
        return function._replace(parameters=given)
    known, arguments = own_arguments(function), {}
    for name, value in given.items():
        if name not in known:
            hint = suggestion(name, known) if known else "; it has none"
            raise InputError(f"the operator {function.__name__} has no argument {quoted(name)}{hint}")
        arguments[name] = _value(value, known[name], f"the {name} of {function.__name__}")
    return partial(function, **arguments)


def _value(text: str, default: Any, what: str) -> Any:
    try:
        value = ast.literal_eval(text.capitalize() if isinstance(default, bool) else text)
    except (ValueError, SyntaxError):
        value = text
    allowed = (int, float) if type(default) is float else (type(default),)
    if type(default) in (bool, int, float) and type(value) not in allowed:
        raise InputError(f"{what} must be like {default}, not {quoted(text)}")
    return value

"""Binds operators to a toolbox's context, and refuses those that do not fit it."""

import inspect
from collections.abc import Sequence
from functools import partial
from typing import Any

from isched_core.errors import InputError, UnsupportedError
from isched_core.genetics.context import Context
from isched_core.genetics.genes import with_random_genes
from isched_core.genetics.references import Operator
from isched_core.genetics.spec import ROLES, declaration_of
from isched_core.model.features import KNOWN_FEATURES, TIMING_FEATURES, require
from isched_core.model.objectives import needs

_UNDECORATED = "isched_undecorated"


def context_of(function: object) -> Context | None:
    if isinstance(function, partial) and function.args and isinstance(function.args[0], Context):
        return function.args[0]
    return None


def wants_context(function: Any) -> bool:
    """Whether it is an operator that still lacks its context. A wrapper may carry the declaration of a bound one."""
    while isinstance(function, partial) and not function.args:
        function = function.func
    if isinstance(function, partial) or not declaration_of(function):
        return False
    return wants_context(function.__wrapped__) if hasattr(function, "__wrapped__") else True


def with_context(context: Context, function: Operator, alias: str) -> Operator:
    """An operator of any toolbox, with this context as its first argument. Any other function stays as it is."""
    bare, arguments, keywords = function, tuple[Any, ...](), dict[str, Any]()
    if isinstance(function, partial):
        bare, arguments, keywords = function.func, function.args[1:], function.keywords
    if origin := context_of(function):
        if origin.problem != context.problem:
            raise InputError(f"the operator for {alias} was made for another problem")
        if bare is create:
            _require_representation(context, alias, origin.decoder.representation)
    elif not wants_context(function):
        return function
    if bare is call_one_of:
        arguments = (tuple(with_context(context, member, alias) for member in arguments[0]),)
    elif bare is create_with_fitness_width:
        arguments = (with_context(context, arguments[0], alias),)
    elif bare is raise_unsupported and alias in ROLES:
        raise_unsupported(context, *arguments)
    else:
        _require_fit(context, bare, alias)
    return partial(bare, context, *arguments, **keywords)


def named_after(original: Operator, wrapper: Operator) -> Operator:
    """Mark a decorator's wrapper, so that it is reported under the name of the operator that it wraps."""
    marked = partial(wrapper)
    vars(marked).update({**getattr(wrapper, "__dict__", {}), _UNDECORATED: original})
    return marked


def is_decorated_choice(function: Operator) -> bool:
    """Whether several operators were decorated as one, so that the run cannot choose among them."""
    inner = operators_in(getattr(function, _UNDECORATED)) if hasattr(function, _UNDECORATED) else ()
    return len(inner) > 1 or any(map(is_decorated_choice, inner))


def operators_in(function: Operator) -> Sequence[Operator]:
    """The operators among which a registered function chooses; usually just itself."""
    if isinstance(function, partial) and not hasattr(function, _UNDECORATED):
        if function.func is call_one_of:
            return [
                partial(member, **function.keywords) if function.keywords else member for member in function.args[1]
            ]
        if function.func is create_with_fitness_width:
            return operators_in(function.args[1])
        if not (function.args or function.keywords):  # DEAP wraps every function in a partial
            return operators_in(function.func)
    return [function]


def help_of(function: Any) -> str | None:
    """The docstrings of the operators behind a registered function."""
    texts = []
    for member in operators_in(function):
        while isinstance(member, partial):
            member = member.func
        texts.append(f"{name_of(member)}: {inspect.getdoc(member) or 'It has no description.'}")
    return "\n\n".join(texts)


def name_of(function: Any) -> str:
    if hasattr(function, _UNDECORATED):
        return ",".join(map(name_of, operators_in(getattr(function, _UNDECORATED))))
    arguments = dict(function.keywords) if isinstance(function, partial) else {}
    while isinstance(function, partial) or hasattr(function, "__wrapped__"):
        function = function.func if isinstance(function, partial) else function.__wrapped__
    name = getattr(function, "__name__", type(function).__name__)
    simple = [f"{key}={value}" for key, value in arguments.items() if isinstance(value, int | float | str)]
    return f"{name}({','.join(simple)})" if simple else str(name)


def _require_fit(context: Context, function: Operator, alias: str) -> None:
    if declaration := declaration_of(function):
        who = f"the operator {function.__name__}"
        if alias in ROLES and alias != declaration.role:
            raise InputError(f"{who} is for {declaration.role}, not for {alias}")
        advice = "; it needs a tree" if "non-tree" in context.problem.features - declaration.supports else ""
        needed = needs(context.problem, context.objective) & KNOWN_FEATURES
        require(who, declaration.supports | TIMING_FEATURES, needed, advice)
        _require_representation(context, function.__name__, declaration.representation)


def _require_representation(context: Context, name: str, representation: type) -> None:
    if not issubclass(context.decoder.representation, representation):
        ours = context.decoder.representation.__name__
        raise UnsupportedError(f"the operator {name} works on {representation.__name__}, but the decoder reads {ours}")


def call_one_of(context: Context, members: Sequence[Operator], *arguments: Any, **keywords: Any) -> Any:
    return members[int(context.rng.random() * len(members))](*arguments, **keywords)


def raise_unsupported(context: Context, reason: str, *arguments: Any) -> None:
    raise UnsupportedError(reason)


def create(context: Context) -> Any:
    return context.decoder.representation().create(context)


def create_with_fitness_width(context: Context, make: Operator, *arguments: Any, **keywords: Any) -> Any:
    """A new individual, whose fitness has the objective's weights before it has values."""
    return with_fitness_width(context, with_random_genes(context, make(*arguments, **keywords)))


def with_fitness_width(context: Context, individual: Any) -> Any:
    if expect := getattr(getattr(individual, "fitness", None), "expect", None):
        expect(context.scoring.width)
    return individual

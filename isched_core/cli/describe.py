"""`isched describe`."""

from typing import Annotated

import typer

from isched_core.cli.console import print_table, say
from isched_core.cli.listing import features_of, summary_of, supported
from isched_core.errors import InputError, quoted, suggestion
from isched_core.genetics.spec import TOOLBOXES, ToolboxSpec, declaration_of, loop_parameters, named_operators
from isched_core.model.features import ALL_FEATURES, TIMING_FEATURES
from isched_core.running.parameters import Parameter
from isched_core.running.solver import SOLVERS


def describe(name: Annotated[str, typer.Argument(help="A solver or a toolbox.")]) -> None:
    """Show a solver's parameters, operators and source."""
    names = dict.fromkeys([*SOLVERS.names(), *TOOLBOXES.names()])
    if name not in names:
        raise InputError(f"unknown solver or toolbox {quoted(name)}{suggestion(name, names)}")
    registry = SOLVERS if name in SOLVERS.names() else TOOLBOXES
    plugin = registry.load(name)
    say(f"{name}: {summary_of(plugin)}", "bold")
    facts = {
        "Distribution": " ".join(registry.owner(name)),
        "Source": plugin.source,
        "Reconstruction": plugin.reconstruction,
        "Supports": supported(features_of(plugin)),
    }
    for title, fact in facts.items():
        if fact:
            say(f"{title}: {fact}")
    if parameters := loop_parameters(plugin) if isinstance(plugin, ToolboxSpec) else plugin.parameters:
        say()
        print_table(["parameter", "default", ""], [(key, *_explained(spec)) for key, spec in parameters.items()])
    if name in TOOLBOXES.names():
        rows = []
        for key, function in named_operators(TOOLBOXES.load(name)).items():
            if declaration := declaration_of(function):
                limits = (
                    ""
                    if declaration.supports >= ALL_FEATURES
                    else f" (supports {supported(declaration.supports | TIMING_FEATURES)})"
                )
                text = " ".join((function.__doc__ or "").partition("\n\n")[0].split())
                rows.append((f"{name}.{key}", declaration.role, text + limits))
        say()
        print_table(["operator", "role", ""], rows)


def _explained(spec: Parameter) -> tuple[str, str]:
    text = spec.help + (f" ({', '.join(spec.choices)})" if spec.choices else "")
    if spec.default_with_budget not in (None, spec.default):
        text += f" (default with a time or evaluation limit: {spec.default_with_budget})"
    return str(spec.default).lower() if isinstance(spec.default, bool) else str(spec.default).replace(",", ", "), text

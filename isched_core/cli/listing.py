"""`isched list` and `isched describe`, which show what is installed."""

import json
import sys
from collections.abc import Set
from contextlib import redirect_stdout
from typing import Annotated, Any

import typer

from isched_core.cli import options
from isched_core.cli.console import print_json, print_table, say
from isched_core.errors import InputError, quoted, suggestion
from isched_core.formats.interface import FORMATS
from isched_core.formats.opening import example_names
from isched_core.formats.problems import read
from isched_core.formats.table_source import TABLE_SOURCES
from isched_core.genetics.decoder import DECODERS
from isched_core.genetics.decoders import STOCK_DECODERS
from isched_core.genetics.spec import TOOLBOXES, ToolboxSpec, declaration_of, loop_parameters, named_operators
from isched_core.model.constraints import CONSTRAINTS
from isched_core.model.features import ALL_FEATURES, KNOWN_FEATURES, TIMING_FEATURES, ordered
from isched_core.model.objectives.interface import OBJECTIVES
from isched_core.model.plugin_features import FEATURES
from isched_core.registry import COMMANDS, CORE, Installed, Registry
from isched_core.running.parameters import Parameter
from isched_core.running.solver import SOLVERS

_REGISTRIES: dict[str, Registry[Any]] = {
    "solvers": SOLVERS,
    "toolboxes": TOOLBOXES,
    "decoders": DECODERS,
    "formats": FORMATS,
    "objectives": OBJECTIVES,
    "constraints": CONSTRAINTS,
    "features": FEATURES,
    "tables": TABLE_SOURCES,
    "commands": COMMANDS,
}
_KINDS = [*_REGISTRIES, "examples"]


def list_installed(
    kind: Annotated[str | None, typer.Argument(metavar="[KIND]", help=", ".join(_KINDS))] = None,
    as_json: options.AsJson = False,
) -> None:
    """Show what is installed, and what is broken."""
    if kind is not None and kind not in _KINDS:
        raise InputError(f"cannot list {quoted(kind)}{suggestion(kind, _KINDS)}")
    with redirect_stdout(sys.stderr):  # a plugin may print when it is imported
        records = {name: _records(name) for name in ([kind] if kind else _KINDS)}
    if as_json:
        print_json(
            json.dumps([{**record, "kind": name} for name in records for record in records[name]], indent=1) + "\n"
        )
        return
    for position, (name, listed) in enumerate(records.items()):
        if position:
            say()
        print_table([name, "distribution", "has" if name == "examples" else "supports", ""], map(_row, listed))
        for reason in dict.fromkeys(record["error"] for record in listed if record["error"]):
            say(reason, "red")


def _records(kind: str) -> list[dict[str, Any]]:
    if kind != "examples":
        return [_record(entry) for entry in _REGISTRIES[kind].entries()]
    problems = {name: read(f"example:{name}") for name in example_names()}
    return [
        {
            "name": name,
            "distribution": CORE,
            "summary": f"example:{name}, {len(problem)} operations on {len(problem.machines)} machines",
            "features": ordered(problem.features),
            "error": None,
        }
        for name, problem in problems.items()
    ]


def _record(entry: Installed[Any]) -> dict[str, Any]:
    record = {"name": entry.name, "distribution": entry.distribution, "version": entry.version, "error": entry.error}
    if (plugin := entry.plugin) is None:
        return record
    details: dict[str, Any] = {"summary": _summary_of(plugin), "supports": ordered(_supported_features(plugin))}
    if hasattr(plugin, "reconstruction"):
        details |= {"reconstruction": bool(plugin.reconstruction)}
    if hasattr(plugin, "extensions"):
        details |= {"extensions": list(plugin.extensions)}
    return record | details


def _summary_of(plugin: Any) -> str:
    return str(getattr(plugin, "summary", "") or (plugin.__doc__ or "").strip().partition("\n")[0].rstrip("."))


def _supported_features(plugin: Any) -> frozenset[str]:
    """A toolbox leaves timing to its decoder."""
    on_stock_decoder = isinstance(plugin, ToolboxSpec) and plugin.decoder in STOCK_DECODERS
    return frozenset(getattr(plugin, "supports", KNOWN_FEATURES)) | (
        TIMING_FEATURES if on_stock_decoder else frozenset()
    )


def _in_words(features: Set[str]) -> str:
    missing = ordered(KNOWN_FEATURES - features)
    if len(missing) < len(features) and features <= KNOWN_FEATURES:
        return "all" + (f" but {', '.join(missing)}" if missing else "")
    return ", ".join(ordered(features)) or "plain trees"


def _row(record: dict[str, Any]) -> list[str]:
    if record["error"]:
        return [record["name"], record["distribution"], "", "UNUSABLE: see below"]
    features = ", ".join(record["features"]) if "features" in record else _in_words(set(record["supports"]))
    extras = [*record.get("extensions", ()), *["reconstruction"] * record.get("reconstruction", False)]
    return [
        record["name"],
        record["distribution"],
        features,
        record["summary"] + "".join(f" ({extra})" for extra in extras),
    ]


def describe(name: Annotated[str, typer.Argument(help="A solver or a toolbox.")]) -> None:
    """Show a solver's parameters, operators and source."""
    names = dict.fromkeys([*SOLVERS.names(), *TOOLBOXES.names()])
    if name not in names:
        raise InputError(f"unknown solver or toolbox {quoted(name)}{suggestion(name, names)}")
    registry = SOLVERS if name in SOLVERS.names() else TOOLBOXES
    plugin = registry.load(name)
    say(f"{name}: {_summary_of(plugin)}", "bold")
    facts = {
        "Distribution": " ".join(registry.owner(name)),
        "Source": plugin.source,
        "Reconstruction": plugin.reconstruction,
        "Supports": _in_words(_supported_features(plugin)),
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
                    else f" (supports {_in_words(declaration.supports | TIMING_FEATURES)})"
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

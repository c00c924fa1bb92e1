"""`isched new-plugin`."""

import re
import shutil
from importlib import metadata
from pathlib import Path
from string import Template
from typing import Annotated, NamedTuple

import typer

from isched_core.cli.console import say
from isched_core.errors import InputError, quoted, suggestion
from isched_core.genetics.spec import TOOLBOXES
from isched_core.model.features import KNOWN_FEATURES
from isched_core.model.plugin_features import FEATURES
from isched_core.registry import CORE, installed_version
from isched_core.running.solver import SOLVERS

_TEMPLATES = Path(__file__).parent / "scaffold"
_COMMON_FILES = {"pyproject.toml": "pyproject.toml", "init.py": "$package/__init__.py"}


class _Kind(NamedTuple):
    description: str
    #: By template, its target. The first is the one to edit.
    files: dict[str, str]
    #: By group, the name and the target.
    entry_points: dict[str, tuple[str, str]]
    first_command: str


_KINDS = {
    "solver": _Kind(
        "A scheduling algorithm",
        {
            "operators.py": "$package/operators.py",
            "toolbox.py": "$package/toolbox.py",
            "README.md": "README.md",
            "test_plugin.py": "tests/test_$package.py",
        },
        {"solvers": ("$name", "toolbox:$class"), "toolboxes": ("$name", "toolbox:TOOLBOX")},
        "isched solve --solver $name",
    ),
    "feature": _Kind(
        "A scheduling rule",
        {
            "feature.py": "$package/feature.py",
            "feature_README.md": "README.md",
            "feature_test.py": "tests/test_$package.py",
        },
        {"features": ("$short", "feature:$class")},
        "isched generate --feature $short:limit=3 -o problem.json\n  isched solve problem.json",
    ),
}


def new_plugin(
    name: Annotated[str, typer.Argument(help="Of the folder, the distribution and what it brings.")],
    kind: Annotated[str, typer.Option("--kind", metavar="KIND", help=" or ".join(_KINDS))] = "solver",
) -> None:
    """Write a working plugin to start from."""
    if kind not in _KINDS:
        raise InputError(f"unknown kind of plugin {quoted(kind)}{suggestion(kind, _KINDS)}")
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9]*([-_][A-Za-z0-9]+)*", name) or len(name) > 50:
        raise InputError(f"{quoted(name)} cannot name a plugin: use letters, digits and hyphens, as in my-search")
    if Path(name).exists():
        raise InputError(f"./{name} exists already")
    if name in (*SOLVERS.names(), *TOOLBOXES.names()) or any(metadata.distributions(name=name)):
        raise InputError(f"{quoted(name)} is the name of an installed solver, toolbox or distribution; choose another")
    words = re.split("[-_]", name.lower().removeprefix("isched-").removeprefix("isched_"))
    short, scaffold = "-".join(words), _KINDS[kind]
    if kind == "feature" and short in (*FEATURES.names(), *KNOWN_FEATURES):
        raise InputError(f"there is a feature {quoted(short)} already; choose another name")
    fields = {
        "name": name,
        "short": short,
        "description": scaffold.description,
        "package": "_".join(["isched", *words]),
        "class": ("Plugin" if words[0][0].isdigit() else "") + "".join(map(str.capitalize, words)) + kind.capitalize(),
        "core": f"{CORE}>={installed_version(CORE)}",
    }
    fields["entry_points"] = "\n\n".join(
        Template(f'[project.entry-points."isched.{group}"]\n"{key}" = "$package.{target}"').substitute(fields)
        for group, (key, target) in scaffold.entry_points.items()
    )
    try:
        for template, target in (scaffold.files | _COMMON_FILES).items():
            path = Path(name, Template(target).substitute(fields))
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(Template((_TEMPLATES / f"{template}.in").read_text("utf-8")).substitute(fields), "utf-8")
        Path(name, fields["package"], "py.typed").touch()
    except OSError as error:
        shutil.rmtree(name, ignore_errors=True)
        raise InputError(f"./{name} cannot be written: {error.strerror}") from None
    what, file = "rule" if kind == "feature" else "algorithm", next(iter(scaffold.files.values()))
    say(Template(f"Wrote ./$name. Your {what} goes into $name/{file}. Next:").substitute(fields))
    say(Template(f'  pip install -e "./$name[test]"\n  {scaffold.first_command}\n  pytest $name').substitute(fields))

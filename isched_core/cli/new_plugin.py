"""`isched new-plugin`."""

import re
import shutil
from importlib import metadata
from pathlib import Path
from string import Template
from typing import Annotated

import typer

from isched_core.cli.console import say
from isched_core.errors import InputError, quoted, suggestion
from isched_core.genetics.spec import TOOLBOXES
from isched_core.model.features import KNOWN_FEATURES
from isched_core.model.plugin_features import FEATURES
from isched_core.registry import CORE, installed_version
from isched_core.running.solver import SOLVERS

_TEMPLATES = Path(__file__).parent / "scaffold"
#: By kind of plugin, its modules. The first is the one to edit.
_KINDS = {"solver": ["operators.py", "toolbox.py"], "feature": ["feature.py"]}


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
    short = "-".join(words)
    if kind == "feature" and short in (*FEATURES.names(), *KNOWN_FEATURES):
        raise InputError(f"there is a feature {quoted(short)} already; choose another name")
    fields = {
        "name": name,
        "short": short,
        "package": "_".join(["isched", *words]),
        "class": ("Plugin" if words[0][0].isdigit() else "") + "".join(map(str.capitalize, words)) + kind.capitalize(),
        "core": f"{CORE}>={installed_version(CORE)}",
    }
    files = {f"{kind}_{file}": file for file in ("pyproject.toml", "README.md")}
    files |= {"init.py": "$package/__init__.py", f"{kind}_test.py": "tests/test_$package.py"}
    try:
        for template, target in (files | {module: f"$package/{module}" for module in _KINDS[kind]}).items():
            path = Path(name, Template(target).substitute(fields))
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(Template((_TEMPLATES / f"{template}.in").read_text("utf-8")).substitute(fields), "utf-8")
        Path(name, fields["package"], "py.typed").touch()
    except OSError as error:
        shutil.rmtree(name, ignore_errors=True)
        raise InputError(f"./{name} cannot be written: {error.strerror}") from None
    trial = f"isched solve --solver {name}" if kind == "solver" else "isched list features"
    say(f"Wrote ./{name}. Your code goes into {name}/{fields['package']}/{_KINDS[kind][0]}. Next:")
    say(f'  pip install -e "./{name}[test]"\n  {trial}\n  pytest {name}')

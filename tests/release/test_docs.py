"""Runs the code in the README, the manual and the plugins' READMEs, each page in a folder of its own.

Python blocks and the `isched` lines of sh blocks run in order. A block under `<!-- file: NAME -->` is saved as NAME.
Time limits are cut to 0.3 s, since a search takes all the time that it is given.
"""

import importlib
import inspect
import pkgutil
import re
import runpy
import shlex
import tomllib
from pathlib import Path

import matplotlib
import pytest

import isched_core as isched

ROOT = Path(__file__).parents[2]
PAGES = sorted([ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("plugins/*/README.md")])
BLOCK = re.compile(r"(?:<!-- file: (\S+) -->\n)?```(\w+)\n(.*?)```", re.DOTALL)
TIME_LIMIT = re.compile(r"(--time-limit |time_limit=)[\d.]+")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_the_code_runs_and_the_links_lead_somewhere(page, cli, tmp_path, monkeypatch):
    matplotlib.use("agg")
    monkeypatch.chdir(tmp_path)
    text, namespace = page.read_text(), {"__name__": "page"}
    for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", text):
        assert (page.parent / target).exists(), target
    for file, language, code in BLOCK.findall(TIME_LIMIT.sub(r"\g<1>0.3", text)):
        if file:
            (tmp_path / file).parent.mkdir(exist_ok=True)
            (tmp_path / file).write_text(code)
        elif language == "python":
            exec(compile(code, f"<{page.name}>", "exec"), namespace)
        elif language == "sh":
            for line in code.replace("\\\n", " ").splitlines():
                if line.startswith("isched "):
                    cli(*shlex.split(line, comments=True)[1:])


def test_the_generated_pages_are_up_to_date():
    for path, text in runpy.run_path(ROOT / "docs/generate.py")["pages"]().items():
        assert path.read_text("utf-8") == text, "run: python docs/generate.py"


@pytest.mark.parametrize("module", ["", ".plugin", ".plots", ".experiments", ".testing"])
def test_every_public_function_says_what_it_takes(module):
    public = importlib.import_module(f"isched_core{module}")
    values = {name: getattr(public, name) for name in public.__all__}
    for name, kind in list(values.items()):
        members = vars(kind) if inspect.isclass(kind) else {}
        values |= {f"{name}.{key}": getattr(kind, key) for key in members if not key.startswith(("_", "test_"))}
    for name, value in values.items():
        function = inspect.unwrap(value) if callable(value) else None
        if inspect.isfunction(function) and function.__module__.startswith("isched") and "<" not in function.__name__:
            text = inspect.getdoc(value)
            assert text, name
            assert (
                "Args:" in text
                or not inspect.signature(function).parameters.keys() - {"self", "cls"}
                or name.startswith("Rng.")
            ), name


def test_the_plugin_of_the_tutorial_runs(cli, tmp_path, monkeypatch):
    cli("new-plugin", "my-search")
    for file, _, code in BLOCK.findall((ROOT / "docs/tutorial-plugin.md").read_text()):
        if file:
            (tmp_path / file).write_text(code)
    monkeypatch.syspath_prepend(tmp_path / "my-search")
    project = tomllib.loads((tmp_path / "my-search/pyproject.toml").read_text())["project"]
    solver = pkgutil.resolve_name(project["entry-points"]["isched.solvers"]["my-search"])
    result = isched.solve(isched.read("example:winch"), solver, max_evaluations=500, seed=1)
    assert result.operators["shuffle_stretch"].calls > 0

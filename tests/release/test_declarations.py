"""What the distributions and the import contracts declare fits the code."""

import configparser
import importlib
import json
import tomllib
from importlib.util import find_spec
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.version import Version

ROOT = Path(__file__).parents[2]
PLUGINS = sorted(path.parent for path in ROOT.glob("plugins/*/setup.cfg"))
#: By version: the public names of each module of the core.
RELEASED = {
    Version(path.parent.name): json.loads(path.read_text())["names"]
    for path in ROOT.glob("tests/release/stored/*/facts.json")
}


def setup_of(folder):
    setup = configparser.ConfigParser(interpolation=None)
    setup.read(folder / "setup.cfg")
    return setup


VERSION = Version(setup_of(ROOT)["metadata"]["version"])


def test_new_public_names_come_with_a_new_version():
    """Or else no plugin could ask for a core that has them."""
    latest = max(RELEASED)
    new = {
        name for module, old in RELEASED[latest].items() for name in {*importlib.import_module(module).__all__} - {*old}
    }
    assert VERSION.release[:2] > latest.release[:2] or not new


@pytest.mark.parametrize("plugin", PLUGINS, ids=lambda folder: folder.name)
def test_a_plugin_requires_the_core_that_it_is_tested_with(plugin):
    setup = setup_of(plugin)
    lines = setup["options"]["install_requires"].strip().splitlines()
    (core,) = (each.specifier for each in map(Requirement, lines) if each.name == "isched-core")
    floors = [Version(each.version).release[:2] for each in core if each.operator in (">=", "~=")]
    assert (VERSION in core, floors) == (True, [VERSION.release[:2]])
    assert Version(setup["metadata"]["version"]) == VERSION


def test_the_import_contracts_cover_every_plugin_and_forbid_only_what_exists():
    """import-linter passes over a forbidden module that has moved, and over a package that it is not told of."""
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]
    packages = {plugin.name.replace("-", "_") for plugin in PLUGINS}
    assert set(settings["root_packages"]) == {"isched_core", *packages}
    for contract in settings["contracts"]:
        for key in ("modules", "source_modules", "forbidden_modules"):
            names = set(contract.get(key, ()))
            assert len(names & packages) < 3 or packages <= names, contract["name"]
            assert [name for name in names if "*" not in name and not find_spec(name)] == [], contract["name"]

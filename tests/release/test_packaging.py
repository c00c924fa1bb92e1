"""Installs the distributions as users do, in new environments outside the checkout. Needs a package index."""

import json
import os
import runpy
import shutil
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path

import pytest

import isched_core
from isched_core.running.solver import SOLVERS


def run(*command, cwd=None, **environment):
    done = subprocess.run(
        list(map(str, command)), cwd=cwd, env={**os.environ, **environment}, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    return done


class Environment:
    def __init__(self, folder, python=sys.executable):
        self.folder = folder
        run(python, "-m", "venv", "--without-pip", folder / "venv")

    def pip(self, *arguments):
        run(sys.executable, "-m", "pip", "--python", self.folder / "venv/bin/python", *arguments, cwd=self.folder)

    def uv(self, *arguments):
        """It links libraries from its cache, where pip would unpack them all again."""
        run(sys.executable, "-m", "uv", "pip", *arguments, "--python", self.folder / "venv/bin/python", cwd=self.folder)

    def __call__(self, program, *arguments, **environment):
        # Kernels compile sooner without optimisation, and here their speed does not matter.
        return run(self.folder / "venv/bin" / program, *arguments, cwd=self.folder, NUMBA_OPT="0", **environment)

    def solvers(self):
        entries = json.loads(self("isched", "list", "solvers", "--json").stdout)
        assert not any(entry["error"] for entry in entries)
        return {entry["name"] for entry in entries}


BUILT_IN = {"auto", "ga", "greedy", "nsga2"}


@pytest.fixture(scope="module")
def sources(root, tmp_path_factory):
    return runpy.run_path(root / "tests/install.py")["copy_sources"](tmp_path_factory.mktemp("sources") / "isched")


@pytest.fixture(scope="module")
def url(sources):
    git = ["git", "-c", "user.name=Test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=false"]
    for arguments in (["init"], ["add", "."], ["commit", "-m", "Sources"]):
        run(*git, *arguments, cwd=sources[0])
    return f"git+{sources[0].as_uri()}"


@pytest.fixture(scope="module")
def built(sources, url, tmp_path_factory):
    """Each wheel is built from its sdist."""
    folder = tmp_path_factory.mktemp("dist")
    options = ["--no-build-isolation", "--python", sys.executable, "--out-dir", folder]
    for source in sources:
        run(sys.executable, "-m", "uv", "build", *options, source)
    return folder


@pytest.fixture(scope="module")
def core_alone(url, tmp_path_factory):
    environment = Environment(tmp_path_factory.mktemp("core"))
    environment.uv("install", url, "pytest")
    # The kernels that other tests have compiled by now. Two tests below start without any.
    ours, (theirs,) = Path(isched_core.__file__).parent, environment.folder.glob("venv/lib/*/site-packages/isched_core")
    for kernel in ours.rglob("*.nbc"):
        (folder := theirs / kernel.parent.relative_to(ours)).mkdir(parents=True, exist_ok=True)
        shutil.copy(kernel, folder)
    return environment


def test_every_distribution_ships_its_sources_licence_and_types(sources, built):
    assert len(list(built.glob("*.tar.gz"))) == len(list(built.glob("*.whl"))) == len(sources) > 1
    for source in sources:
        (package,) = (path for path in source.glob("isched_*") if (path / "__init__.py").exists())
        files = {path.relative_to(source).as_posix() for path in package.rglob("*") if path.is_file()}
        (wheel,), (sdist,) = (built.glob(f"{package.name}-*{extension}") for extension in (".whl", ".tar.gz"))
        with zipfile.ZipFile(wheel) as archive, tarfile.open(sdist) as tar:
            assert {name for name in archive.namelist() if ".dist-info/" not in name} == files
            assert any(name.endswith("/LICENSE") for name in tar.getnames())
        assert f"{package.name}/py.typed" in files


def test_the_core_alone_solves_and_says_what_plugins_add(core_alone):
    done = core_alone("isched", "solve", "-o", "plan.html", "-o", "plan.xlsx", "-o", "plan.png")
    assert "makespan   280" in done.stdout
    assert "Plugins add" in done.stderr
    assert core_alone.solvers() == BUILT_IN


def test_one_plugin_from_the_git_url_comes_and_goes(core_alone, url):
    core_alone.pip("install", f"{url}#subdirectory=plugins/isched-pct")
    assert core_alone.solvers() == BUILT_IN | {"isa-pct"}
    assert json.loads(core_alone("isched", "solve", "--solver", "isa-pct", "--json").stdout)["makespan"] >= 280
    core_alone.pip("uninstall", "--yes", "isched-pct")
    assert core_alone.solvers() == BUILT_IN


def test_a_new_plugin_works_as_it_is(core_alone):
    core_alone("isched", "new-plugin", "my-search")
    core_alone.uv("install", "./my-search")
    assert "my-search" in core_alone.solvers()
    assert "solver     my-search" in core_alone("isched", "solve", "--solver", "my-search").stdout
    core_alone("isched", "bench", "example:shop", "--solver", "my-search", "--max-evaluations", 99, "--out", "study")
    assert "shop,my-search,1,feasible" in (core_alone.folder / "study/runs.csv").read_text()
    core_alone("pytest", "my-search")
    core_alone.uv("uninstall", "my-search")


def test_the_guide_s_random_key_plugin(core_alone, sources):
    core_alone.uv("install", sources[0] / "docs/random-keys")
    core_alone("pytest", shutil.copy(sources[0] / "docs/random-keys/tests/test_random_keys.py", core_alone.folder))
    core_alone.uv("uninstall", "isched-random-keys")


def test_a_read_only_install_with_no_writable_home(core_alone, built):
    site = core_alone.folder / "read-only"
    core_alone.uv("install", "--no-deps", "--target", site, *built.glob("isched_core-*.whl"))
    # Permissions do not bind root, but a file that stands where each cache folder would go binds everyone.
    for module in site.rglob("__init__.py"):
        (module.parent / "__pycache__").touch()
    before = set(site.rglob("*"))
    nowhere = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "XDG_CONFIG_HOME"], os.devnull)
    done = core_alone("isched", "solve", "--solver", "greedy", "-o", "plan.svg", PYTHONPATH=str(site), **nowhere)
    assert ("Compiling" in done.stderr, "solver     greedy" in done.stdout) == (True, True)
    assert set(site.rglob("*")) == before


def interpreter(version):
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    for candidate in filter(None, [shutil.which(f"python{version}"), *pyenv.glob(f"versions/{version}.*/bin/python")]):
        if subprocess.run([candidate, "-c", "pass"], capture_output=True).returncode == 0:
            return candidate
    return pytest.skip(f"Python {version} is not installed")


@pytest.mark.parametrize("version", ["3.11" if sys.version.startswith("3.13") else "3.13"])
def test_the_wheels_on_another_python(built, tmp_path, version):
    environment = Environment(tmp_path, interpreter(version))
    environment.uv("install", *built.glob("*.whl"))
    assert environment.solvers() == set(SOLVERS.names())
    result = json.loads(
        environment("isched", "solve", "example:product-p", "--time-limit", 60, "--json", "-o", "p.html").stdout
    )
    assert (result["makespan"], result["status"]) == (255, "optimal")

import os
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import isched_core as isched
from isched_core.child_process import ChildProcess

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent
LONGEST_COMMAND = 300


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def benchmarks():
    """The public benchmark instances, which are not part of the repository."""
    folder = Path(os.environ.get("ISCHED_BENCHMARKS", ROOT.parent / "shared" / "benchmarks"))
    if not folder.is_dir():
        pytest.skip("set ISCHED_BENCHMARKS to the folder of benchmark instances")
    return folder


@pytest.fixture
def pump():
    """Every feature but several successors. Its optimum is 17."""
    shop = isched.ProblemBuilder("pump")
    shop.add("shaft", {"Lathe": 4, "Mill": 6.5})
    shop.add("casing", "Mill", 9, release=1, pausable=True)
    shop.add("fit", ["Mill", "Crane"], 3, after=["shaft", "casing"], product="Pump 7", due=20, weight=2)
    shop.add_transport("Lathe", "Mill", 2).add_transport("Mill", "Lathe", 3).add_break("Mill", 8, 12)
    return shop.build()


@pytest.fixture(scope="session")
def product_h():
    return isched.read("example:product-h")


@pytest.fixture(scope="session")
def fork_server():
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(ROOT / "tests")
        server = ChildProcess("fork_server:serve") if sys.platform == "linux" else None
    yield server
    if server:
        server.kill()


@pytest.fixture
def cli(tmp_path, fork_server):
    """Runs the installed command in a process of its own, in the test's folder, and asserts its exit status.

    Given variables of the environment, it starts a new interpreter. Otherwise it forks one, which is quicker.
    """

    def run(*arguments, status=0, **environment):
        command = [str(Path(sys.executable).with_name("isched")), *map(str, arguments)]
        if fork_server and not environment:
            fork_server.send((command, tmp_path, dict(os.environ), LONGEST_COMMAND))
            done = fork_server.receive(LONGEST_COMMAND + 60)
        else:
            options = {"capture_output": True, "text": True, "timeout": LONGEST_COMMAND}
            done = subprocess.run(command, cwd=tmp_path, env={**os.environ, **environment}, **options)
        assert done.returncode == status, done.stderr
        assert "Traceback" not in done.stderr
        return done

    return run


@pytest.fixture
def fake_plugin(tmp_path, monkeypatch):
    """Installs a one-module distribution for the processes that the test starts."""
    site = tmp_path / "site"
    monkeypatch.setenv("PYTHONPATH", str(site))

    def install(name, source, solvers, requires="isched-core", group="isched.solvers"):
        info = site / f"{name}-1.0.dist-info"
        info.mkdir(parents=True)
        (site / f"{name}.py").write_text(textwrap.dedent(source))
        (info / "METADATA").write_text(
            f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\nRequires-Dist: {requires}\n"
        )
        lines = [f"{solver} = {name}:{target}" for solver, target in solvers.items()]
        (info / "entry_points.txt").write_text("\n".join([f"[{group}]", *lines]))

    return install

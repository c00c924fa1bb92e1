"""The kernel cache, in processes of their own."""

import os
import subprocess
import sys

import pytest

CALLEE = "from isched_core.plugin import kernel\nSTEP = {}\n@kernel\ndef helper(x):\n    return x {} STEP\n"
CALLER = (
    "from isched_core.plugin import kernel\nfrom callee import helper\n@kernel\ndef top(x):\n    return helper(x)\n"
)
PROGRAM = """
from isched_core.jit import compile_listeners
compiled = []
compile_listeners.append(lambda: compiled.append(1))
{}
from caller import top
print(top(10), bool(compiled))
"""


@pytest.fixture
def run(tmp_path):
    """The callee is in another folder, as another distribution's would be."""
    for name, source in {"callee": CALLEE.format(1, "+"), "caller": CALLER}.items():
        (tmp_path / name).mkdir()
        (tmp_path / name / f"{name}.py").write_text(source)

    def run(sabotage=""):
        paths = os.pathsep.join(str(tmp_path / name) for name in ("callee", "caller"))
        environment = {**os.environ, "PYTHONPATH": paths, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, "-B", "-c", PROGRAM.format(sabotage)]
        return subprocess.run(command, env=environment, capture_output=True, text=True, check=True).stdout.strip()

    return run


def test_a_caller_follows_its_callee_and_a_damaged_cache_heals(run, tmp_path):
    assert [run(), run()] == ["11 True", "11 False"]
    for step, sign, value in ((1, "-", 9), (3, "-", 7)):
        (tmp_path / "callee" / "callee.py").write_text(CALLEE.format(step, sign))
        assert run() == f"{value} True"
    for file, content in zip(sorted((tmp_path / "cache").rglob("*.nbc")), (b"", os.urandom(500)), strict=True):
        file.write_bytes(content)
    assert [run(), run()] == ["7 True", "7 False"]


def test_a_full_disk_only_costs_time(run, tmp_path):
    full = "import pathlib\ndef full(*_): raise OSError(28, 'No space left')\npathlib.Path.write_bytes = full"
    assert run(full) == "11 True"
    assert not list((tmp_path / "cache").rglob("*.nb*"))


def test_a_numba_with_other_internals_compiles_each_time(run):
    assert [run(), run("import numba.core.caching as caching\ndel caching.CompileResultCacheImpl")] == ["11 True"] * 2


def test_a_kernel_is_interpreted_only_while_it_is_not_in_the_cache(run):
    wanted = "from isched_core import jit\nblock = jit.interpreted_at_first(True)\nblock.__enter__()\n"
    assert [run(wanted), run(wanted + "jit._interpreter.seconds_left = 0")] == ["11 False", "11 True"]

"""The toolkit stays small, and works without loading what is bundled with it."""

import subprocess
import sys
from pathlib import Path

import isched_core as isched

COMPOSING = """
import sys, isched_core as isched, isched_core.plugin
toolbox = isched.toolbox("isa-pct", isched.read("example:winch"), mutate="isa-rdnogt", seed=1)
isched.evolve(toolbox, max_evaluations=200)
print(*(module.__file__ for name, module in sys.modules.items() if name.startswith("isched_core")), sep="\\n")
"""


def lines_of(paths):
    return sum(len(Path(path).read_bytes().splitlines()) for path in paths)


def test_a_program_that_composes_a_ga_loads_nothing_bundled():
    loaded = subprocess.run([sys.executable, "-P", "-c", COMPOSING], capture_output=True, text=True, check=True).stdout
    assert "bundled" not in loaded
    assert 5_000 < lines_of(loaded.splitlines()) <= 15_000


def test_the_toolkit_has_at_most_19000_lines():
    core = Path(isched.__file__).parent
    assert 5_000 < lines_of(set(core.rglob("*.py")) - set(core.glob("bundled/**/*.py"))) <= 19_000


def test_bundled_names_are_listed_before_they_are_loaded():
    assert set(isched.__all__) <= set(dir(isched))
    assert not hasattr(isched, "read_with_options")

"""Installs the core and every plugin into the running environment, built from a copy so that no build is stale."""

import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

ROOT = Path(__file__).parent.parent


def copy_sources(target: Path) -> list[Path]:
    """Returns the copied distributions, the core first."""
    generated = shutil.ignore_patterns(".*", "build", "dist", "*.egg-info", "__pycache__", "node_modules")
    shutil.copytree(ROOT, target, ignore=generated)
    return [target, *sorted(target.glob("plugins/isched-*"))]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        core, *plugins = copy_sources(Path(folder, "isched"))
        install = ["uv", "pip", "install", "--quiet", "--no-build-isolation", "--python", sys.executable]
        subprocess.run([sys.executable, "-m", *install, f"{core}[cluster]", *plugins], check=True)
    # For every process of the tests. At Python's default of 700, looking for cycles takes a tenth of the time.
    Path(sysconfig.get_path("purelib"), "rare_collections.pth").write_text("import gc; gc.set_threshold(50_000)\n")

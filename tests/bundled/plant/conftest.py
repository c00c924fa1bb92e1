import shutil
import warnings
from pathlib import Path

import pytest

import isched_core as isched

HERE = Path(__file__).parent


@pytest.fixture
def plant(tmp_path):
    """Reads a folder of the given tables. With `base`, they replace or add to those of the pumps plant."""

    def read(base=False, options=None, **tables):
        folder = tmp_path / "plant"
        shutil.rmtree(folder, ignore_errors=True)
        shutil.copytree(HERE / "pumps", folder) if base else folder.mkdir()
        for name, content in tables.items():
            path = folder / f"{name}.csv"
            if content is None:
                path.unlink()
            else:
                path.write_text(content(path.read_text("utf-8")) if callable(content) else content, "utf-8")
        with warnings.catch_warnings(action="ignore", category=isched.IschedWarning):
            return isched.read(folder, **options or {})

    return read

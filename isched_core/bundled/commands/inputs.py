"""Keeps a command from writing over what it reads."""

import os
from collections.abc import Iterable
from pathlib import Path

from isched_core.bundled.plant.formats.sources import table_files
from isched_core.bundled.plant.reading.roles import role_of_name
from isched_core.errors import InputError


def protect_inputs(outputs: Iterable[str], *inputs: str | None) -> None:
    files = [path if os.path.exists(path) else path.rpartition("#")[0] for path in inputs if path]
    files += [
        str(file)
        for folder in files
        if os.path.isdir(folder)
        for file in table_files(Path(folder))
        if role_of_name(file.stem)
    ]
    for output in filter(os.path.exists, outputs):
        if any(os.path.exists(file) and os.path.samefile(file, output) for file in files):
            raise InputError(f"{output}: this is an input file; writing the output there would destroy it")

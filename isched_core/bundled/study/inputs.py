"""What a study is given: problems and best-known values."""

import csv
import io
import os
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from isched_core.bundled.plant.reading.roles import role_of_name
from isched_core.errors import InputError, quoted
from isched_core.files import AnyPath, is_stray
from isched_core.formats.opening import open_source
from isched_core.formats.problems import read
from isched_core.formats.source import naming
from isched_core.model.problem import Problem


class Instance(NamedTuple):
    problem: Problem
    path: Path | None


def load_instances(problems: Iterable[Problem | AnyPath], reading: Mapping[str, Any]) -> dict[str, Instance]:
    """By the file's stem, or the problem's name. Files with the same stem get their folder in front."""
    named: list[tuple[str, Instance]] = []
    for given in [problems] if isinstance(problems, str | os.PathLike | Problem) else problems:
        if isinstance(given, Problem):
            named.append((given.name, Instance(given, None)))
            continue
        path = Path(given)
        files = [file for file in sorted(path.iterdir()) if _is_problem_file(file)] if path.is_dir() else [path]
        files = [path] if path.is_dir() and _is_plant(files) else files
        if not files:
            raise InputError(f"{given}: the folder holds no problem files")
        for file in files:
            problem = read(file, **reading)
            named.append((file.stem if file.exists() else problem.name, Instance(problem, file)))
    uses = Counter(name for name, _ in named)
    instances: dict[str, Instance] = {}
    for name, instance in named:
        if uses[name] > 1 and instance.path is not None:
            name = f"{instance.path.resolve().parent.name}/{instance.path.name}"
        if instances.setdefault(name, instance).problem != instance.problem:
            raise InputError(f"two different problems are named {quoted(name)}")
    if not instances:
        raise InputError("a study needs at least one problem")
    return instances


def _is_problem_file(path: Path) -> bool:
    return path.is_file() and not is_stray(path) and path.suffix not in (".md", ".toml")


def _is_plant(files: list[Path]) -> bool:
    """A folder of tables that are named for their roles is one problem."""
    roles = {role_of_name(file.stem) for file in files}
    return "routings" in roles and len(roles - {None}) > 1


def load_best_known(table: AnyPath, instances: Mapping[str, Instance]) -> dict[str, float]:
    """The `upper` column, matched by `file` (relative to the table) and otherwise by `name`."""
    by_name, by_path = {}, {}
    with naming(table):
        reader = csv.DictReader(io.StringIO(open_source(table).text, newline=""), skipinitialspace=True)
        reader.fieldnames = [header.strip().casefold() for header in reader.fieldnames or ()]
        if not {"name", "upper"} <= set(reader.fieldnames):
            raise InputError("a table of best-known values needs the comma-separated columns name and upper")
        for row in reader:
            if not (row["upper"] or "").strip():
                continue
            if not re.fullmatch(r"\d+(\.\d*)?", row["upper"].strip()):
                raise InputError(f"row {reader.line_num}, column upper: {quoted(row['upper'])} is not a number")
            file = Path(table).parent / (row.get("file") or "").strip()
            by_name[row["name"].strip().casefold()] = float(row["upper"]), file
            by_path[file.resolve()] = float(row["upper"])
    known = {}
    for name, (problem, path) in instances.items():
        if path is not None and path.resolve() in by_path:
            known[name] = by_path[path.resolve()]
        elif entry := by_name.get(name.casefold()) or by_name.get(problem.name.casefold()):
            value, listed = entry
            # The same name may belong to a variant, such as the instance with transport added.
            if not listed.is_file() or read(listed).replace(name=problem.name) == problem:
                known[name] = value
    return known

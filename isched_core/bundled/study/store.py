"""A study's folder: its settings, its table of runs and its schedules. It survives being killed at any point."""

import csv
import hashlib
import io
import json
import os
import re
import secrets
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from isched_core.bundled.plant.reading import cells
from isched_core.bundled.study.records import Outcome, StudyJob, logbook_path
from isched_core.errors import InputError, quoted
from isched_core.files import write_atomically
from isched_core.model.objectives import CLASSIC
from isched_core.model.units import plain
from isched_core.notes import warn

_FIGURES = ("makespan", "tardiness", "lower_bound", "seconds", "evaluations")
_COLUMNS = ("problem", "solver", "seed", "status", *_FIGURES, "schedule", "message")
_TEXT = ("problem", "solver", "message")
_OVERFLOW_RUNS = "runs (2).csv"
_FORMAT = {"format": "isched-study", "version": 1}


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Keeps a second study out of the folder. The system drops the lock when the process dies."""
    import filelock

    try:
        (folder / "schedules").mkdir(parents=True, exist_ok=True)
        (folder / ".lock").touch()
    except OSError as error:
        raise InputError(f"{folder}: the folder cannot be written: {error.strerror}") from None
    with ExitStack() as stack:
        try:
            stack.enter_context(filelock.FileLock(folder / ".lock", timeout=0))
        except (OSError, NotImplementedError):  # a timeout is one of these
            if _has_locks(folder):
                raise InputError(f"{folder}: another study is running in this folder") from None
            warn(f"{folder}: its file system has no locks, so see to it that no second study runs there", stacklevel=4)
        yield


def _has_locks(folder: Path) -> bool:
    import filelock

    probe = folder / f".lock-{secrets.token_hex(4)}"
    try:
        with filelock.FileLock(probe, timeout=0):
            return True
    except (OSError, NotImplementedError):
        return False
    finally:
        probe.unlink(missing_ok=True)


def _stored_settings(folder: Path) -> dict[str, Any]:
    path = folder / "study.json"
    if path.exists():
        with suppress(ValueError, TypeError):
            if _FORMAT.items() <= (stored := dict(json.loads(path.read_text("utf-8")))).items():
                return stored
        raise InputError(f"{path}: this is not a study file that this isched can read")
    if (folder / "runs.csv").exists():
        raise InputError(
            f"{folder}: it has a runs.csv but no study.json, so its settings are unknown; use another folder"
        )
    return dict(_FORMAT)


def stored_names(folder: Path, digests: Mapping[str, str]) -> dict[str, str]:
    """A problem keeps its stored name, even if another file of that name joins and both would get a prefix."""
    stored = _stored_settings(folder).get("problems", {})
    unclaimed = {digest: name for name, digest in stored.items() if name not in digests}
    return {name: name if name in stored else unclaimed.pop(digest, name) for name, digest in digests.items()}


def remember_settings(folder: Path, settings: Mapping[str, Mapping[str, Any]], *, adding_runs: bool) -> None:
    """Each section may gain entries from one invocation to the next, but no entry may change.

    Newer packages, with their new parameters, may open a study as long as they add no run to it.
    """
    stored = _stored_settings(folder)
    now = settings["settings"]
    changes = [
        f"it was run {ways}, and now the other way"
        for key, ways in (("online", "online or offline"), ("constraints", "with or without constraints"))
        if (key in stored.get("settings", now)) != (key in now)
    ]
    for section, entries in json.loads(json.dumps(settings, default=str)).items():
        for key, value in entries.items():
            earlier = stored.setdefault(section, {}).setdefault(key, value)
            if section == "solvers" and (not adding_runs or value["versions"] != earlier["versions"]):
                value["parameters"] = {name: value["parameters"].get(name) for name in earlier["parameters"]}
            if section == "solvers" and not adding_runs:
                value["versions"] = earlier["versions"]
            if earlier != value:
                changes += (
                    [f"the problem {key} has changed"] if section == "problems" else _changes(key, earlier, value)
                )
    if changes:
        raise InputError(f"{folder} holds runs with other settings; use another folder\n  " + "\n  ".join(changes))
    write_atomically(folder / "study.json", json.dumps(stored, indent=1).encode())


def _changes(name: str, earlier: Any, now: Any) -> list[str]:
    if isinstance(earlier, dict) and isinstance(now, dict):
        keys = [key for key in earlier | now if earlier.get(key) != now.get(key)]
        return [line for key in keys for line in _changes(f"{name} {key}", earlier.get(key), now.get(key))]
    return [f"{name} was {quoted(earlier)} and is now {quoted(now)}"]


def read_runs(folder: Path) -> list[dict[str, Any]]:
    """The finished runs. Those that were set aside while runs.csv was locked join it, if it is free again."""
    main, aside = folder / "runs.csv", folder / _OVERFLOW_RUNS
    runs = {run_key(row): row for row in _runs_in(main)}
    waiting = [row for row in _runs_in(aside) if run_key(row) not in runs]
    with suppress(InputError, OSError):
        if waiting:
            header, _, rows = aside.read_bytes().partition(b"\n")
            write_atomically(main, (_whole_lines(main) or header + b"\n") + rows)
        aside.unlink(missing_ok=True)
    return [*runs.values(), *waiting]


def run_key(row: Mapping[str, Any]) -> tuple[str, str, int]:
    return row["problem"], row["solver"], row["seed"]


def _whole_lines(path: Path) -> bytes:
    """Without a last line that a kill cut short."""
    try:
        data = path.read_bytes() if path.exists() else b""
    except OSError as error:
        raise InputError(f"{path}: it cannot be read: {error.strerror}") from None
    return data[: data.rfind(b"\n") + 1]


def _runs_in(path: Path) -> list[dict[str, Any]]:
    if not path.exists():
        return []
    whole = _whole_lines(path)
    reader = csv.DictReader(io.StringIO(whole.decode("utf-8-sig", "replace"), newline=""))
    try:
        if reader.fieldnames not in (list(_COLUMNS), [*_COLUMNS, "value"]):
            raise ValueError("these are not the columns that a study writes")
        runs = [_typed(row) for row in reader]
    except (ValueError, TypeError, csv.Error) as error:
        raise InputError(f"{path}: line {reader.line_num}: {error}") from None
    if len(whole) < path.stat().st_size:
        with suppress(InputError):
            write_atomically(path, whole)
    return runs


def _typed(row: dict[str, Any]) -> dict[str, Any]:
    row |= {key: cells.name_of(row[key]).text for key in _TEXT}
    return row | {
        key: (float if "." in row[key] else int)(row[key]) if row[key] else None
        for key in ("seed", *_FIGURES, "value")
        if key in row
    }


def add_run(folder: Path, job: StudyJob, outcome: Outcome, objective: str) -> None:
    """The schedule goes first: a row is the sign that its run is complete."""
    row = {"problem": job.problem, "solver": job.label, "message": " ".join(outcome.message.split())[:500]}
    row = {key: text and cells.written(text, quote=text.startswith(cells.FORMULA_STARTS)) for key, text in row.items()}
    row |= {"seed": str(job.seed), "status": outcome.status}
    row |= {key: plain(value) for key, value in outcome.figures.items() if value is not None}
    if outcome.schedule_json:
        row["schedule"] = f"schedules/{_file_name(job.problem)}--{_file_name(job.label)}--{job.seed}.json"
        write_atomically(folder / row["schedule"], outcome.schedule_json.encode())
    if outcome.logbook_json:
        logbook = logbook_path(folder, row["schedule"])
        logbook.parent.mkdir(exist_ok=True)
        write_atomically(logbook, outcome.logbook_json.encode())
    columns = _COLUMNS if objective in CLASSIC else (*_COLUMNS, "value")
    try:
        _append(folder / "runs.csv", columns, row)
    except InputError as error:
        is_first_time = not (folder / _OVERFLOW_RUNS).exists()
        _append(folder / _OVERFLOW_RUNS, columns, row)
        if is_first_time:
            warn(f"{error}; runs go to {_OVERFLOW_RUNS}, and join it once it is free", stacklevel=4)


def _append(path: Path, columns: Sequence[str], row: Mapping[str, str]) -> None:
    if not path.exists():
        write_atomically(path, _line(columns))
    try:
        with path.open("a+b") as file:
            file.seek(-1, os.SEEK_END)
            if file.read() != b"\n":
                raise InputError(f"{path}: its last line was cut short")
            file.write(_line([row.get(column, "") for column in columns]))
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise InputError(f"{path}: it cannot be written: {error.strerror}") from None


def _line(values: Any) -> bytes:
    output = io.StringIO()
    csv.writer(output, lineterminator="\n").writerow(values)
    return output.getvalue().encode()


def _file_name(name: str) -> str:
    """Safe on every file system, and distinct for distinct names."""
    safe = re.sub(r"[^a-z0-9]+", "-", name.lower())[:60].strip("-")
    return safe if safe == name else f"{safe}_{hashlib.sha256(name.encode()).hexdigest()[:8]}"

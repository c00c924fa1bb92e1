"""A run's state in a file: a zip of JSON and plain arrays, with no pickle."""

import dataclasses
import hashlib
import io
import json
import time
import zipfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from isched_core.errors import InputError, quoted
from isched_core.files import AnyPath, require_writable, write_atomically
from isched_core.genetics.generations import State
from isched_core.genetics.serialization import ObjectCodec
from isched_core.genetics.tallies import Tally
from isched_core.model.calendars import calendar_with_levels
from isched_core.model.features import LIMITS
from isched_core.model.modes import spelled_out
from isched_core.model.problem import Problem
from isched_core.model.result import Improvement
from isched_core.model.schedule import Schedule, Timing
from isched_core.running.run import Run

_FORMAT = {"format": "isched-checkpoint", "version": 1}
# After a write, the next one waits this many times as long as it took.
_PAUSE_FACTOR = 15
# Earlier releases did not record these parts of a run's identity.
_RECORDED_LATER = ("limits", "constraints")


def _digest(problem: Problem) -> str:
    digest = hashlib.sha256(str(problem.scale).encode())
    for array in (*problem.arrays, *problem.delays):
        digest.update(f"{array.shape}".encode() + array.tobytes())
    if problem.feature_settings:  # a feature may read any data
        data = [[op.data, *(mode.data for mode in op.modes)] for op in problem.operations]
        digest.update(json.dumps([problem.feature_settings, problem.data, data], sort_keys=True).encode())
    return digest.hexdigest()


def _digest_of_limits(problem: Problem) -> str:
    """Of the time rules and the shared capacity. It is not made of `Limits`, which may change between releases."""
    rules: list[Any] = [problem.resources, problem.batch_machines]
    for op in problem.operations if problem.features & LIMITS else ():
        rules += op.max_wait, op.deadline, op.pin, op.transfers, op.size, op.family
        rules += ((mode.demands, mode.setup, mode.setup_demands) for mode in spelled_out(op.modes))
    text = json.dumps(rules, sort_keys=True, default=str)
    return hashlib.sha256(text.encode() + calendar_with_levels(problem).tobytes()).hexdigest()


class Checkpoint:
    def __init__(self, path: AnyPath) -> None:
        require_writable(path)
        self._path = Path(path)
        self._identity: dict[str, Any] = {}
        self._unsaved: dict[str, Any] | None = None
        self._next_write = 0.0
        self._document, self._arrays = self._read() if self._path.exists() and self._path.stat().st_size else ({}, {})

    @property
    def seed(self) -> int | None:
        """The seed of the saved run, for a call that gives no seed."""
        seed: int | None = self._document.get("identity", {}).get("seed")
        return seed

    def restore(self, run: Run, setup: Mapping[str, Any], samples: Callable[[], Sequence[Any]]) -> list[State] | None:
        """The islands' states, if the file has a run. `samples` makes objects of the classes that it may hold."""
        identity = {"problem": _digest(run.problem), "objective": run.objective, "seed": run.seed, **setup}
        identity["limits"] = _digest_of_limits(run.problem)
        identity["constraints"] = [type(each).__name__ for each in run.incumbent.breakable.constraints]
        self._identity = json.loads(json.dumps(identity, default=str))
        if not self._document:
            return None
        self._require_same_run()
        saved = ObjectCodec([State, Tally, Timing, Improvement], samples(), self._arrays).from_json(
            self._document["run"]
        )
        if saved["evaluations"] > run.budget.evaluation_limit:
            raise InputError(
                f"{self._path}: this checkpoint is past the limit, at {saved['evaluations']:,} evaluations"
            )
        run.budget.resume(saved["seconds"], saved["evaluations"])
        best = saved["best"].with_extras(lambda: json.loads(saved.get("extras", "{}")))
        run.incumbent.restore(Schedule.from_timing(run.problem, best), saved["score"], saved["history"])
        for line in saved["logbook"]:
            run.logbook.record(**line)
        states: list[State] = saved["states"]
        return states

    def _require_same_run(self) -> None:
        stored = {key: self._identity[key] for key in _RECORDED_LATER} | self._document["identity"]
        differences = dict.fromkeys(
            "the problem differs"
            if key in ("problem", "limits")
            else f"{key} was {quoted(stored.get(key))} and is now {quoted(value)}"
            for key, value in self._identity.items()
            if value != stored.get(key)
        )
        if differences:
            raise InputError(f"{self._path}: this checkpoint is of another run: {'; '.join(differences)}")

    def require_within(self, states: Sequence[State], settings: Sequence[Mapping[str, Any]]) -> None:
        for state, each in zip(states, settings, strict=True):
            if 0 < each["generations"] < state.generation:
                raise InputError(f"{self._path}: this checkpoint is past the limit, at generation {state.generation:,}")

    def record(self, run: Run, states: Sequence[State]) -> None:
        """A point from which the run can go on. It is written now, or later if the last write was recent."""
        assert run.best is not None
        self._unsaved = {
            "seconds": run.seconds,
            "evaluations": run.evaluations,
            "best": Timing(*run.best.timing()),
            "extras": json.dumps(run.best.extras),
            "score": run.incumbent.score,
            "history": list(run.incumbent.history),
            "logbook": list(run.logbook),
            "states": [dataclasses.replace(state, is_cut_short=False) for state in states],
        }
        if time.monotonic() >= self._next_write:
            self.flush()

    def flush(self) -> None:
        if self._unsaved is None:
            return
        began, codec, output = time.monotonic(), ObjectCodec(), io.BytesIO()
        document = {**_FORMAT, "identity": self._identity, "run": codec.to_json(self._unsaved)}
        with zipfile.ZipFile(output, "w") as archive:
            archive.writestr("run.json", json.dumps(document))
            for kind, pieces in codec.pieces.items():
                archive.writestr(f"{kind}.bin", b"".join(pieces))
        write_atomically(self._path, output.getvalue())
        self._unsaved, self._next_write = None, time.monotonic() + _PAUSE_FACTOR * (time.monotonic() - began)

    def _read(self) -> tuple[dict[str, Any], dict[str, Any]]:
        try:
            with zipfile.ZipFile(self._path) as archive:
                document = json.loads(archive.read("run.json"))
                if not _FORMAT.items() <= document.items():
                    raise ValueError("its format or version is another")
                if not {"identity", "run"} <= document.keys():
                    raise ValueError("it holds no run")
                kinds = [name.removesuffix(".bin") for name in archive.namelist() if name.endswith(".bin")]
                return document, {kind: np.frombuffer(archive.read(f"{kind}.bin"), kind) for kind in kinds}
        except (zipfile.BadZipFile, OSError, KeyError, ValueError, TypeError, AttributeError) as error:
            raise InputError(
                f"{self._path}: this is no checkpoint that isched can read ({error}); it is left as it is"
            ) from None

"""Gets a finished plan to the user, whatever goes wrong with one of the ways."""

import glob
import json
import tempfile
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from isched_core.bundled.commands.reading import protect_inputs
from isched_core.bundled.commands.summary import print_summary
from isched_core.bundled.saving import writer_for
from isched_core.cli import options
from isched_core.cli.console import fail, note, print_json, show_warning
from isched_core.cli.options import option
from isched_core.errors import InputError, IschedError, NoScheduleError
from isched_core.files import is_locked, require_writable, write_atomically
from isched_core.formats.schedule_json import dump_result
from isched_core.model.result import Result
from isched_core.running.supervision import on_first_interrupt
from isched_core.solving.auto import stronger_solver_hint

_BAD_INPUT, _NO_SCHEDULE, _INTERRUPTED = 2, 3, 130
_MOST_OTHER_NAMES = 100


@dataclass
class Outputs:
    outputs: Annotated[
        list[str] | None,
        option("FILE", "Write .json .csv .tsv .xlsx .html .png .svg or .pdf; repeatable.", "--output", "-o"),
    ] = None
    front: Annotated[str | None, option("FILE", "Write each trade-off of nsga2: plan.csv gives plan-1.csv, ...")] = None
    nearest: Annotated[
        bool, typer.Option("--nearest", help="If no plan keeps every rule, write the one that breaks them least.")
    ] = False
    as_json: options.AsJson = False

    def check(self, *inputs: str | None) -> None:
        """Before solving, so that no time is spent on a plan that has nowhere to go."""
        outputs, front = self.outputs or [], Path(self.front or "")
        numbered = front.parent.glob(f"{glob.escape(front.stem)}-[0-9]*{front.suffix}") if self.front else ()
        protect_inputs([*outputs, *map(str, numbered)], *inputs)
        require_saveable([*outputs, self.front] if self.front else outputs)

    def deliver(self, plan: Callable[[], Result]) -> None:
        """Make the plan and hand it over. If there is none, no file is touched unless the nearest is asked for."""
        try:
            result = plan()
        except NoScheduleError as error:
            fail(str(error))
            if self.nearest and error.nearest is not None:
                with suppress(typer.Exit):
                    self._hand_over(error.nearest, {"conflict": error.conflict})
            elif self.as_json:
                print_json(json.dumps({"status": error.status, "conflict": error.conflict}, ensure_ascii=False))
            if not self.nearest and error.nearest is not None:
                note("--nearest gives the plan that breaks the rules least.")
            raise typer.Exit(_NO_SCHEDULE) from None
        self._hand_over(result, {})

    def _hand_over(self, result: Result, more: Mapping[str, Any]) -> None:
        plans = dict.fromkeys(self.outputs or [], result)
        for number, point in enumerate(result.front or [result.schedule], 1) if self.front else ():
            path = Path(self.front or "")
            plans[str(path.with_stem(f"{path.stem}-{number}"))] = Result(schedule=point)
        interrupts = [True] * result.interrupted
        with on_first_interrupt(lambda: interrupts.append(True)):
            written, is_complete = write_all(plans)
            print_json(dump_result(result, more)) if self.as_json else print_summary(result)
        if written:
            note("Wrote " + ", ".join(written))
        if result.objective == "makespan" and result.schedule.tardiness and not result.front:
            note("Due dates are missed, and this plan did not try to meet them: --objective tardiness does.", "yellow")
        if result.solver == "auto" and (hint := stronger_solver_hint()):
            note(hint)
        if interrupts or not is_complete:
            raise typer.Exit(_INTERRUPTED if interrupts else _BAD_INPUT)


def require_saveable(paths: list[str]) -> None:
    for path in paths:
        writer_for(path)
        require_writable(path)


def write_all(plans: dict[str, Result]) -> tuple[list[str], bool]:
    """The files written, and whether every plan is in one. If none is, the first is rescued as JSON."""
    written = []
    for path, plan in sorted(plans.items(), key=lambda entry: not entry[0].lower().endswith(".json")):  # quickest first
        try:
            written.append(_write_somewhere(path, writer_for(path)(plan)))
        except IschedError as error:
            fail(str(error) if str(error).startswith(path) else f"{path}: {error}")
        except Exception as error:
            fail(f"{path}: it could not be made: {type(error).__name__}: {error}")
    is_complete = len(written) == len(plans)
    if plans and not written:
        path, plan = next(iter(plans.items()))
        with suppress(InputError):
            written.append(_write_first_free(Path(path).with_suffix(".json"), dump_result(plan).encode()))
    return written, is_complete


def _write_somewhere(path: str, content: bytes) -> str:
    try:
        if is_locked(path):
            raise InputError(f"{path}: it is open in another program")
        write_atomically(path, content)
        return path
    except InputError as error:
        other = _write_first_free(Path(path), content, error)
        show_warning(f"{error}; the plan is in {other} instead")
        return other


def _write_first_free(path: Path, content: bytes, cause: InputError | None = None) -> str:
    """Beside the file or, failing that, in the folder for temporary files. `cause` is why its own name is of no use."""
    numbered = [f"{path.stem} ({number}){path.suffix}" for number in range(2, _MOST_OTHER_NAMES)]
    names = numbered if cause else [path.name, *numbered]
    for folder in (path.parent, Path(tempfile.gettempdir())):
        if free := next((folder / name for name in names if not (folder / name).exists()), None):
            with suppress(InputError):
                write_atomically(free, content)
                return str(free)
    raise cause or InputError(f"{path}: it cannot be written")

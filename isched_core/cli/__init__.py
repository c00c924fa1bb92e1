"""The `isched` command."""

import atexit
import functools
import gc
import inspect
import signal
import sys
import traceback
import warnings
from collections.abc import Callable
from contextlib import redirect_stdout
from dataclasses import is_dataclass
from typing import Annotated, Any

import typer

from isched_core.cli.console import fail, prepare_streams, say, show_warning
from isched_core.cli.progress import show_compiling, show_long_work
from isched_core.errors import IschedError, IschedWarning
from isched_core.formats.reading_options import ReadingOptions
from isched_core.jit import compile_listeners
from isched_core.progress import listeners as progress_listeners
from isched_core.registry import BUNDLED, COMMANDS, CORE, installed_version
from isched_core.running.supervision import STOP_SIGNALS

_BAD_INPUT, _BUG = 2, 70
_OBJECTS_BETWEEN_COLLECTIONS = 50_000


def _with_option_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Lets commands share options: a parameter whose type is a dataclass stands for all of its fields."""
    parameters, groups = [], {}
    for own in inspect.signature(command, eval_str=True).parameters.values():
        members, kind = [own], BUNDLED.load("Reading") if own.annotation is ReadingOptions else own.annotation
        if is_dataclass(kind) and isinstance(kind, type):
            members = list(inspect.signature(kind).parameters.values())
            groups[own.name] = kind, [member.name for member in members]
        parameters += [member.replace(kind=member.KEYWORD_ONLY) for member in members]

    @functools.wraps(command)
    def flat(**values: Any) -> None:
        grouped = {
            name: kind(**{field: values.pop(field) for field in fields}) for name, (kind, fields) in groups.items()
        }
        command(**values, **grouped)

    vars(flat)["__signature__"] = inspect.Signature(parameters)
    flat.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return flat


def _print_version(wanted: bool) -> None:
    if wanted:
        say(f"isched {installed_version(CORE)}")
        raise typer.Exit


def _options(
    version: Annotated[bool, typer.Option("--version", help="Show the version.", callback=_print_version)] = False,
) -> None:
    """Plan the machining and assembly of tree-structured products together. Try: isched solve"""


def application(wanted: str = "") -> typer.Typer:
    """With only the command that is wanted, or with all for the help or a misspelling."""
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
    app.callback()(_options)
    if wanted != "--version":
        with redirect_stdout(sys.stderr):  # a plugin may print when it is imported
            commands = {wanted: COMMANDS.load(wanted)} if wanted in COMMANDS.names() else COMMANDS.working()
        for name, command in commands.items():
            app.command(name)(_with_option_groups(command))
    return app


def main() -> None:
    # Looking for garbage among numba's many objects, as they load and again at exit, would take much of a short run.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    prepare_streams()
    compile_listeners.append(show_compiling)
    progress_listeners.append(show_long_work)
    for number in STOP_SIGNALS:
        if signal.getsignal(number) == signal.SIG_DFL:  # under nohup a hang-up stays ignored
            signal.signal(number, signal.default_int_handler)
    warnings.showwarning = show_warning
    warnings.simplefilter("default", IschedWarning)
    try:
        application("".join(sys.argv[1:2]))(prog_name="isched")
    except IschedError as error:
        fail(str(error))
        sys.exit(_BAD_INPUT)
    except Exception:
        # Python's own status for this is 1, which here means that `check` found violations.
        traceback.print_exc()
        sys.exit(_BUG)

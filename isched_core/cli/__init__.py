"""The `isched` command."""

import sys
import traceback
import warnings
from typing import Annotated

import typer

from isched_core.cli import bench, check, convert, describe, generate, listing, new_plugin, report, solve, tune
from isched_core.cli.console import announce_compiling, fail, prepare_streams, say, show_warning
from isched_core.errors import IschedError, IschedWarning
from isched_core.jit import compile_listeners
from isched_core.registry import CORE, installed_version

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command("solve")(solve.solve)
app.command("reschedule")(solve.reschedule)
app.command("check")(check.check)
app.command("report")(report.report)
app.command("convert")(convert.convert)
app.command("list")(listing.list_installed)
app.command("describe")(describe.describe)
app.command("generate")(generate.generate)
app.command("bench")(bench.bench)
app.command("tune")(tune.tune)
app.command("new-plugin")(new_plugin.new_plugin)

_BAD_INPUT, _BUG = 2, 70


def _print_version(wanted: bool) -> None:
    if wanted:
        say(f"isched {installed_version(CORE)}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", help="Show the version.", callback=_print_version)] = False,
) -> None:
    """Plan the machining and assembly of tree-structured products together. Try: isched solve"""


def main() -> None:
    prepare_streams()
    compile_listeners.append(announce_compiling)
    warnings.showwarning = show_warning
    warnings.simplefilter("default", IschedWarning)
    try:
        app(prog_name="isched")
    except IschedError as error:
        fail(str(error))
        sys.exit(_BAD_INPUT)
    except Exception:
        # Python's own status for this is 1, which here means that `check` found violations.
        traceback.print_exc()
        sys.exit(_BUG)

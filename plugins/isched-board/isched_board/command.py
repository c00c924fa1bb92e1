"""`isched board`."""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from isched_core import InputError
from isched_core.plugin import ReadingOptions


def board(
    plant: Annotated[str, typer.Argument(metavar="PLANT", help="A file, a folder of tables or example:NAME.")],
    plan: Annotated[
        str | None, typer.Argument(metavar="[PLAN]", help="A plan to go on from; else one is made.")
    ] = None,
    output: Annotated[
        str | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="The workbook that Save writes; by default PLAN's name, or plan.xlsx.",
        ),
    ] = None,
    now: Annotated[
        str | None, typer.Option(metavar="TIME", help="A date or a number. Work before it has started.")
    ] = None,
    port: Annotated[int, typer.Option(metavar="N", min=0, max=65535, help="By default any free one.")] = 0,
    solver: Annotated[str, typer.Option(metavar="NAME", help="For every search.")] = "auto",
    objective: Annotated[
        str | None, typer.Option(metavar="NAME", help="makespan or tardiness; by default as for solve.")
    ] = None,
    time_limit: Annotated[float, typer.Option(metavar="SECONDS", help="For the first plan, if one must be made.")] = 5,
    *,
    reading: ReadingOptions,
) -> None:
    """Open a plan in the browser: drag, pin, replan, promise and compare."""
    # The help imports this module too, and needs no server.
    from isched_board.board import Board
    from isched_board.files import Files
    from isched_board.server import listen, serve

    workbook = Path(output) if output else Path(plan or "plan").with_suffix(".xlsx")
    if workbook.suffix.lower() != ".xlsx":
        raise InputError(f"{workbook}: the board saves a workbook, so the name must end in .xlsx")
    reading.require_output(str(workbook), plant)
    moment: float | datetime | None
    try:
        moment = None if now is None else float(now)
    except ValueError:
        moment = reading.moment(now or "", "--now")
    search = {"solver": solver, "objective": objective}
    with listen(port) as socket, Board(Files(reading, plant, workbook), search, plan, moment, time_limit) as opened:
        serve(opened, socket)

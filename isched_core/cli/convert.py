"""`isched convert`."""

from typing import Annotated

import typer

from isched_core.cli import options
from isched_core.cli.console import note
from isched_core.formats.problems import write


def convert(
    problem_file: Annotated[str, typer.Argument(metavar="IN", help="A file, FILE#NAME or example:NAME.")],
    output: Annotated[str, typer.Argument(metavar="OUT", help="Its extension picks the format.")],
    to: Annotated[str | None, typer.Option(metavar="NAME", help="The format of OUT, whatever its extension.")] = None,
    format: options.FormatName = None,
    encoding: options.Encoding = None,
    columns: options.Columns = None,
    transport: options.TransportFile = None,
    breaks: options.BreaksFile = None,
) -> None:
    """Write a problem in another format."""
    options.protect_inputs([output], problem_file, transport, breaks)
    problem = options.read_problem(problem_file, format, encoding, columns, transport, breaks)
    write(problem, output, format=to)
    note(f"Wrote {output}: {len(problem):,} operations on {len(problem.machines):,} machines")

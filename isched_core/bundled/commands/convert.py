"""`isched convert`."""

from typing import Annotated

import typer

from isched_core.bundled.commands.reading import Reading, protect_inputs
from isched_core.bundled.plant.formats.template import template
from isched_core.cli.console import note
from isched_core.cli.options import option
from isched_core.files import write_atomically
from isched_core.formats.opening import open_source
from isched_core.formats.problems import write, writer_for

_TEMPLATES = ("example:plant", "example:gearworks")


def convert(
    problem_file: Annotated[str, typer.Argument(metavar="IN", help="A file, FILE#NAME or example:NAME.")],
    output: Annotated[str, typer.Argument(metavar="OUT", help="Its extension picks the format.")],
    to: Annotated[str | None, option("NAME", "The format of OUT, whatever its extension.")] = None,
    *,
    reading: Reading,
) -> None:
    """Write a problem in another format. An example plant as .xlsx is a template."""
    protect_inputs([output], problem_file, *reading.files)
    if problem_file in _TEMPLATES and writer_for(output, to)[0] == "xlsx" and reading == Reading():
        write_atomically(output, template(open_source(problem_file)))
        note(f"Wrote {output}: the tables of a plant, to be filled with yours")
        return
    problem = reading.problem(problem_file)
    write(problem, output, format=to)
    note(f"Wrote {output}: {len(problem):,} operations on {len(problem.machines):,} machines")

"""Printing. Every string goes out as plain text: never as markup, never with control characters."""

import io
import sys
from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from isched_core.errors import printable

out = Console(highlight=False, markup=False, emoji=False)
err = Console(highlight=False, markup=False, emoji=False, stderr=True)

_WIDTH_OF_A_PIPE = 10_000


def prepare_streams() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def _lines(message: str, style: str) -> Text:
    # Our own line breaks are followed by an indent; any other is part of a user's name.
    return Text("\n  ".join(map(printable, message.split("\n  "))), style=style)


def say(message: str = "", style: str = "") -> None:
    out.print(_lines(message, style), soft_wrap=True)


def note(message: str, style: str = "dim") -> None:
    err.print(_lines(message, style), soft_wrap=True)


def fail(message: str) -> None:
    note(f"error: {message}", "red")


def show_warning(message: Warning | str, *_: object, **__: object) -> None:
    note(f"warning: {message}", "yellow")


def print_json(text: str) -> None:
    sys.stdout.flush()
    sys.stdout.buffer.write(text.encode())
    sys.stdout.buffer.flush()


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]], *, text_columns: int | None = None) -> None:
    """Columns after the first `text_columns` are numbers."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for position, title in enumerate(header):
        is_number = text_columns is not None and position >= text_columns
        table.add_column(
            Text(printable(title)), justify="right" if is_number else "left", overflow="fold", no_wrap=position == 0
        )
    for row in rows:
        table.add_row(*(Text(printable(str(cell))) for cell in row))
    if out.is_terminal:
        out.print(table)
        return
    # In a pipe a row stays on one line, for grep.
    for segments in out.render_lines(table, out.options.update_width(_WIDTH_OF_A_PIPE), pad=False):
        say("".join(segment.text for segment in segments).rstrip())

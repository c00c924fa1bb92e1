"""A Gantt chart in characters."""

from bisect import bisect_right
from collections.abc import Iterator
from heapq import nlargest
from itertools import groupby, pairwise

from rich.cells import cell_len, set_cell_size
from rich.text import Text

from isched_core.bundled.report.labels import shortened
from isched_core.bundled.report.view import View
from isched_core.errors import printable

_MOST_ROWS = 30
_LONGEST_NAME = 18
_MOST_KEYS = 6
_IDLE, _BREAK = -1, -2


def terminal_gantt(view: View, width: int, *, colour: bool, unicode: bool) -> Iterator[Text]:
    """A line for each machine, or for the busiest ones, and a time axis."""
    if not view.makespan or not view.machines:
        return
    rows = sorted(nlargest(_MOST_ROWS, range(len(view.machines)), key=view.utilisation.__getitem__))
    names = shortened([view.machines[row] for row in rows], _LONGEST_NAME, "…" if unicode else "~")
    margin = max(map(cell_len, names))
    cells = max(10, min(width, 160) - margin - 7)
    for row, name in zip(rows, names, strict=True):
        line = Text(set_cell_size(name, margin) + " ")
        for number, (occupant, run) in enumerate(groupby(_occupants(view, row, cells))):
            length = len(list(run))
            if occupant < 0:
                line.append(("x" if occupant == _BREAK else "·" if unicode else ".") * length, style="dim")
                continue
            label = printable(view.labels[occupant])
            label = label if cell_len(label) < length else ""
            fill = " " if colour else ("█▒" if unicode else "#=")[number % 2]
            edge = "▏" if colour and unicode else fill
            text = edge + label + fill * (length - 1 - cell_len(label))
            line.append(text, style=f"black on {view.groups.colours[view.groups.members[occupant]]}")
        yield line.append(f" {int(100 * view.utilisation[row] + 0.5):3}%")  # a half rounds up, as on the page
    start, end = view.when(0), view.when(view.schedule.makespan)
    yield Text(" " * (margin + 1) + start + f" {end}".rjust(cells - len(start)), style="dim")
    if colour and 1 < len(view.groups.names) <= _MOST_KEYS:
        keys = zip(view.groups.names, view.groups.colours, strict=True)
        yield Text("  ").join(Text.assemble(("  ", f"on {shade}"), f" {printable(name)}") for name, shade in keys)
    if len(rows) < len(view.machines):
        yield Text(f"The {len(rows)} busiest of {len(view.machines)} machines; -o plan.html shows all.", style="dim")


def _occupants(view: View, row: int, cells: int) -> list[int]:
    """What the machine does in the middle of each cell."""
    if view.problem.shifts:
        return _occupants_in_shifts(view, row, cells)
    occupants = [_IDLE] * cells
    spans = [(op, float(view.placements[op].start), float(view.placements[op].end)) for op in view.work_lists[row]]
    for occupant, start, end in [*spans, *((_BREAK, *span) for span in view.breaks(row))]:
        first, stop = (round(time / view.makespan * cells) for time in (start, end))
        occupants[first:stop] = [occupant] * (stop - first)
    return occupants


def _occupants_in_shifts(view: View, row: int, cells: int) -> list[int]:
    """By the middle of each cell's open time, since a cell's own middle may fall into every night."""
    closed, operations = view.closed.of([view.machines[row]]), view.work_lists[row]
    occupants = []
    for start, end in pairwise(max(view.ends) * cell // cells for cell in range(cells + 1)):
        available = end - start - closed.within(start, end)
        middle = closed.before(end, (available + 1) // 2)
        begun = bisect_right(operations, middle, key=view.starts.__getitem__)
        is_working = begun and view.ends[operations[begun - 1]] > middle
        occupants.append(_BREAK if not available else operations[begun - 1] if is_working else _IDLE)
    return occupants

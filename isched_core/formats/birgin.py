"""Birgin's flexible shops on any DAG: `operations arcs machines`, the arcs, a line for each operation; all from 0."""

from isched_core.errors import InputError
from isched_core.formats import numeric
from isched_core.formats.interface import Format
from isched_core.formats.numeric import Choices, TextLine
from isched_core.formats.source import Source
from isched_core.model.names import checked_number
from isched_core.model.operation import Operation
from isched_core.model.problem import Problem
from isched_core.model.units import Number, check_size


class Birgin(Format):
    summary = "Flexible shop on any precedence graph, with an optional transport matrix"
    extensions = (".dag",)
    supports = frozenset({"flexible", "non-tree", "transport"})

    def recognise(self, source: Source) -> float:
        lines = _from_header(numeric.sample_of(source.text))
        if not lines or len(lines[0].words) != 3 or not lines[0].is_numeric():
            return 0.0
        operation_count, arc_count, _ = map(int, lines[0].values())
        first_operation = lines[min(len(lines) - 1, max(arc_count, 0))].number + 1

        def read(line: TextLine) -> object:
            return _arc(line, operation_count) if line.number < first_operation else _choices(line)

        # The small margin makes this format win when a file has nothing but a header.
        return numeric.share_that_fits(lines[1 : 1 + arc_count + operation_count], read) + 0.01 * (len(lines) == 1)

    def read(self, source: Source) -> Problem:
        lines = _from_header(list(numeric.lines_of(source.text)))
        if not lines or len(lines[0].words) != 3:
            raise InputError("the header must hold the numbers of operations, arcs and machines")
        header = lines[0]
        with numeric.at(header):
            count, arc_count, machine_count = (numeric.integer(value, "a count") for value in header.values())
            check_size(count, machine_count)
        matrix_start = 1 + arc_count + count
        predecessors: list[list[str]] = [[] for _ in range(count)]
        for line in numeric.exactly(lines[1 : 1 + arc_count], arc_count, header, "arcs"):
            with numeric.at(line):
                before, after = _arc(line, count)
            predecessors[after].append(f"O{before + 1}")
        machines, operations = numeric.machine_names(machine_count), []
        for op, line in enumerate(numeric.exactly(lines[1 + arc_count : matrix_start], count, header, "operations")):
            with numeric.at(line):
                modes = numeric.modes_from(_choices(line), machines, first=0)
            operations.append(Operation(f"O{op + 1}", modes, tuple(predecessors[op])))
        transport = None
        if rows := lines[matrix_start:]:
            transport = [
                _times(line, machine_count) for line in numeric.exactly(rows, machine_count, header, "transport rows")
            ]
        return Problem(operations, name=source.path.stem, machines=machines, transport=transport)

    def write(self, problem: Problem) -> bytes:
        arcs = [
            (problem.index[before], problem.index[op.id]) for op in problem.operations for before in op.predecessors
        ]
        rows = [[len(choices), *numeric.flat(choices)] for choices in numeric.numbered(problem, first=0).values()]
        header = [len(problem), len(arcs), len(problem.machines)]
        return numeric.as_text(problem, [header, *arcs, *rows, *(problem.transport or ())])


def _from_header(lines: list[TextLine]) -> list[TextLine]:
    """Some copies have a line of two numbers before the header."""
    return lines[1:] if len(lines) > 1 and len(lines[0].words) == 2 and len(lines[1].words) == 3 else lines


def _arc(line: TextLine, count: int) -> tuple[int, int]:
    if len(line.words) not in (2, 3):
        raise InputError("an arc is two operation numbers and, at most, a job label")
    before, after = (numeric.integer(value, "an operation") for value in TextLine(line.number, line.words[:2]).values())
    if max(before, after) >= count:
        raise InputError(f"operation {max(before, after)} is outside the range 0 to {count - 1}")
    return before, after


def _choices(line: TextLine) -> Choices:
    values = iter(line.values())
    choices = numeric.take_choices(values)
    if next(values, None) is not None:
        raise InputError(f"numbers are left over after the operation's {len(choices)} machines")
    return choices


def _times(line: TextLine, machine_count: int) -> list[Number]:
    with numeric.at(line):
        if len(line.words) != machine_count:
            raise InputError(f"a transport row needs {machine_count} numbers, but has {len(line.words)}")
        return [checked_number(value, "a transport time") for value in line.values()]

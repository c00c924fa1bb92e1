"""The `isched-problem` JSON format, which holds everything."""

from typing import Any

from isched_core.errors import InputError
from isched_core.formats.interface import Format
from isched_core.formats.json_text import VERSION, dump_document, fields_of, items_of, parse_document, place_of
from isched_core.formats.source import Source
from isched_core.model.features import ALL_FEATURES
from isched_core.model.operation import Mode, Operation
from isched_core.model.problem import Problem
from isched_core.model.units import check_size

_DEFAULTS = {"predecessors": (), "product": None, "release": 0, "due": None, "weight": 1, "pausable": False}
_SHOP = ("name", "machines", "transport", "breaks")


class ProblemJson(Format):
    summary = "isched's own JSON"
    extensions = (".json",)
    supports = ALL_FEATURES

    def recognise(self, source: Source) -> float:
        start = source.text.lstrip()[:1]
        return 1.0 if start == "{" else 0.5 if start == "[" or '"operations":' in source.text[:10_000] else 0.0

    def read(self, source: Source) -> Problem:
        document = fields_of(
            parse_document(source.text, "isched-problem"), ["operations"], ["format", "version", *_SHOP]
        )
        entries = items_of(document["operations"], "operations")
        check_size(operations=len(entries))
        operations = []
        for position, entry in enumerate(entries):
            try:
                fields = fields_of(entry, ("id", "modes"), _DEFAULTS)
                modes = [
                    Mode(**fields_of(mode, ("machines", "duration"), ())) for mode in items_of(fields["modes"], "modes")
                ]
                operations.append(Operation(**{**fields, "modes": modes}))
            except InputError as error:
                raise InputError(f"{place_of(position, entry)}: {error}") from None
        return Problem(
            operations, **{"name": source.path.stem, **{key: document[key] for key in _SHOP if key in document}}
        )

    def write(self, problem: Problem) -> bytes:
        document: dict[str, Any] = {"format": "isched-problem", "version": VERSION, "name": problem.name}
        document["machines"] = problem.machines
        if problem.transport:
            document["transport"] = problem.transport
        if problem.breaks:
            document["breaks"] = dict(problem.breaks)
        document["operations"] = [
            {
                "id": op.id,
                "modes": [{"machines": mode.machines, "duration": mode.duration} for mode in op.modes],
                **{key: getattr(op, key) for key, default in _DEFAULTS.items() if getattr(op, key) != default},
            }
            for op in problem.operations
        ]
        return dump_document(document).encode()

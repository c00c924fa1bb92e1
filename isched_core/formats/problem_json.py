"""The `isched-problem` JSON format, which holds everything. A problem is written in the oldest version that can."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import Any

from isched_core.errors import InputError, listed, located, quoted
from isched_core.formats.interface import Format
from isched_core.formats.json_text import dump_document, items_of, parse_document, place_of
from isched_core.formats.source import Source
from isched_core.model.features import ALL_FEATURES, LIMITS
from isched_core.model.modes import (
    MODE_EXTRAS,
    Mode,
    blocks_of,
    crew_of,
    extras_of,
    modes_of_crews,
)
from isched_core.model.names import checked_fields, checked_names
from isched_core.model.operation import DEFAULTS, LABELS, Operation
from isched_core.model.problem import Problem, own_breaks
from isched_core.model.time.clock import iso
from isched_core.model.units import check_size

_SHOP = ("name", "machines", "transport", "breaks")
_LATER_SHOP = ("start", "unit", "shifts", "changeovers", "notes", "resources", "batch_machines", "features", "data")
#: The version of the format that brought each key, if not the first.
_SINCE = {
    **dict.fromkeys(("start", "unit", "shifts", "changeovers", "notes", "wait", "family", *LABELS), 2),
    **dict.fromkeys(("resources", "batch_machines", "max_wait", "deadline", "pin", "transfers", "size"), 3),
    **dict.fromkeys(MODE_EXTRAS, 3),
    **dict.fromkeys(("features", "data"), 4),
}
_NEWEST = 4
# Beyond this, crews are written as lists of groups, or the file would pass its limit.
_MOST_MODES_SPELLED_OUT = 500_000


class ProblemJson(Format):
    summary = "isched's own JSON"
    extensions = (".json",)
    supports = ALL_FEATURES | {"wait", "changeovers"} | LIMITS
    keeps = frozenset({"clock", "labels", "data", "features"})

    def recognise(self, source: Source) -> float:
        start = source.text.lstrip()[:1]
        return 1.0 if start == "{" else 0.5 if start == "[" or '"operations":' in source.text[:10_000] else 0.0

    def read(self, source: Source) -> Problem:
        document = parse_document(source.text, "isched-problem", newest=_NEWEST)
        if document and "format" not in document and not get_close_matches("operations", document, cutoff=0.9):
            raise InputError(
                f"this JSON is not in isched's format, which needs the key 'operations' with a flat list; its keys are "
                f"{listed(map(quoted, document))}. Save another program's data as tables, which a mapping can read"
            )
        checked_fields(document, ["operations"], ["format", "version", *_SHOP, *_LATER_SHOP])
        version = document.get("version", _NEWEST)
        _require_version(document, version)
        entries = items_of(document["operations"], "operations")
        check_size(operations=len(entries))
        operations = []
        for position, entry in enumerate(entries):
            with located(place_of(position, entry)):
                operations.append(_operation(entry, version))
        shop = {key: document[key] for key in (*_SHOP, *_LATER_SHOP) if key in document}
        return Problem(operations, **{"name": source.path.stem, **shop})

    def write(self, problem: Problem) -> bytes:
        compact = sum(len(op.modes) for op in problem.operations) > _MOST_MODES_SPELLED_OUT
        operations = [_entry(op, compact) for op in problem.operations]
        later = {
            "start": problem.start and iso(problem.start),
            "unit": problem.unit,
            "shifts": [shift.as_fields() for shift in problem.shifts],
            "changeovers": [table.as_fields() for table in problem.changeovers],
            "resources": problem.resources,
            "batch_machines": problem.batch_machines,
            "features": problem.feature_settings,
            "data": problem.data,
        }
        keys = {key for key, value in later.items() if value}.union(*operations)
        keys.update(*(mode for entry in operations for mode in entry["modes"] if len(mode) > 2))
        crews_or_waits = "wait" in problem.features or (
            compact and any(blocks_of(op.modes) for op in problem.operations)
        )
        version = max(1 + crews_or_waits, *(_SINCE.get(key, 1) for key in keys))
        optional: dict[str, Any] = {"transport": problem.transport, "breaks": dict(own_breaks(problem))}
        optional |= {**later, "notes": problem.notes} if version > 1 else {}
        document: dict[str, Any] = {"format": "isched-problem", "version": version, "name": problem.name}
        document |= {"machines": problem.machines, **{key: value for key, value in optional.items() if value}}
        return dump_document({**document, "operations": operations}).encode()


def _require_version(keys: Iterable[str], version: int) -> None:
    for key in keys:
        if (since := _SINCE.get(key, 1)) > version:
            raise InputError(f'the key {key!r} came with version {since} of the format; write "version": {since}')


def _operation(entry: object, version: int) -> Operation:
    fields = dict(checked_fields(entry, ("id", "modes"), DEFAULTS))
    modes = [checked_fields(mode, ("machines", "duration"), MODE_EXTRAS) for mode in items_of(fields["modes"], "modes")]
    extras = [key for mode in modes if len(mode) > 2 for key in mode]
    _require_version([*fields, *extras], version)
    if version == 1 and any(mode["machines"] == [] for mode in modes):
        raise InputError('a mode needs at least one machine, or the file "version": 2')
    if type(fields.get("step")) is int:
        fields["step"] = str(fields["step"])
    if version == 1 or not any(map(_names_groups, modes)):
        fields["modes"] = [Mode(**mode) for mode in modes]
    elif extras:
        teams = ((mode, team) for mode in modes for team in crew_of(_groups(mode["machines"])).teams)
        fields["modes"] = [Mode(**{**mode, "machines": team}) for mode, team in teams]
    else:
        fields["modes"] = modes_of_crews((crew_of(_groups(mode["machines"])), mode["duration"]) for mode in modes)
    return Operation(**fields)


def _names_groups(mode: Mapping[str, Any]) -> bool:
    return isinstance(mode["machines"], list) and list in map(type, mode["machines"])


def _groups(machines: object) -> tuple[tuple[str, ...], ...]:
    return tuple(checked_names(group, "machine") for group in items_of(machines, "machines"))


def _entry(op: Operation, compact: bool) -> dict[str, Any]:
    modes: list[dict[str, Any]]
    if compact and blocks_of(op.modes):
        modes = [{"machines": crew.groups, "duration": duration} for crew, duration in blocks_of(op.modes)]
    else:
        modes = [{"machines": mode.machines, "duration": mode.duration, **extras_of(mode)} for mode in op.modes]
    given = {key: value for key, default in DEFAULTS.items() if (value := getattr(op, key)) != default}
    return {"id": op.id, "modes": modes, **given, **({"pin": op.pin.as_fields()} if op.pin else {})}

"""What a plan records of each of a plant's operations, so that the next plan can go on from it."""

from collections.abc import Mapping, Sequence

from isched_core.bundled.plant.explosion import Explosion
from isched_core.bundled.plant.lots import Work, plain_number
from isched_core.bundled.plant.operations import Part
from isched_core.bundled.plant.reading.numbers import Exact
from isched_core.bundled.plant.stores import Stores
from isched_core.model.operation import Operation
from isched_core.model.supply import Entry, Identity
from isched_core.model.units import Number


def entries_for(operations: Sequence[Operation], parts: Mapping[str, Part], explosion: Explosion) -> dict[str, Entry]:
    lines = {line: own.record(explosion.previous.due(line)) for line, own in explosion.lines.items()}
    entries = {}
    for op in operations:
        if op.id not in parts:
            entries[op.id] = Entry(op.product, identity=Identity())
            continue
        work, _, share, rest_of = parts[op.id]
        old, (label, line), lot = work.parts.get(op.id, Entry()), lines[work.line], work.identity
        if work.line.is_closed:  # it only holds the lots that others wait for, whose records stay
            label, line = old.line, old.identity or Identity()
        identity = line._replace(
            lot=lot.lot,
            lot_number=lot.lot_number,
            step=work.step.name,
            is_top=line.is_top or lot.is_top,
            parent=lot.parent,
            part_of=work.id if op.id != work.id else "",
            rest_of=rest_of or "",
        )
        entry = Entry(op.product, op.item, op.step, op.quantity, label, old.scrap, share, old.is_begun)
        entry = entry._replace(booked=old.booked, scrapped=old.scrapped, first_name=work.first_name, identity=identity)
        entries[op.id] = _with_pieces(entry, work, old, explosion.stores) if op.id == work.id else entry
    return entries


def _with_pieces(entry: Entry, work: Work, old: Entry, stores: Stores) -> Entry:
    """With where its parts come from and where its pieces go."""
    counted = [
        item for item in work.drawn if not old.is_begun or (item in stores.uncounted and item in (old.listed or ()))
    ]
    return entry._replace(
        drawn=_plain(work.drawn),
        listed=_plain({item: stores.listed(item) for item in counted}),
        on_hand=_plain({item: stores.on_hand(item) for item in counted}),
        taken=_plain(work.taken),
        given=_plain(work.given),
        stock_count=None if work.stock_count is None else plain_number(work.stock_count),
    )


def _plain(pieces: Mapping[str, Exact]) -> dict[str, Number] | None:
    return {key: plain_number(count) for key, count in pieces.items()} or None

"""Explodes order lines through the bill: what is still needed of each item, given what exists, becomes lots."""

import heapq
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import count, product
from math import ceil
from operator import attrgetter

from isched_core.bundled.plant.catalogue import Catalogue
from isched_core.bundled.plant.earlier import Earlier, OldLine, OldLot, joined, lot_name
from isched_core.bundled.plant.lots import NO_PARTS, Lot, Lots, Work, sizes_of_lots
from isched_core.bundled.plant.reading.messages import Messages
from isched_core.bundled.plant.reading.numbers import Exact, simplest
from isched_core.bundled.plant.stores import SURPLUS_NOTE, Cover, Stores, Want
from isched_core.bundled.plant.tables.orders import Line
from isched_core.bundled.plant.tables.steps import Route, Step
from isched_core.errors import InputError, quoted
from isched_core.model.supply import MADE, SURPLUS, USED
from isched_core.model.units import MAX_OPERATIONS
from isched_core.progress import tracked

_MOST_WANTS = 10 * MAX_OPERATIONS


class Explosion:
    """Each line is netted item by item from the top, so that a lot which one need has left over can serve another."""

    def __init__(self, catalogue: Catalogue, stores: Stores, lots: Lots, earlier: Earlier, messages: Messages) -> None:
        self._catalogue, self._stores, self._lots, self._earlier = catalogue, stores, lots, earlier
        self._messages, self._wants = messages, 0
        self.works: list[Work] = []
        #: How a plan records each line that its order alone does not tell.
        self.labels: dict[Line, str] = {}
        #: The work of those of the orders' own routes that cannot be made in several lots.
        self.done_once: dict[Step, Work] = {}
        self._own_names: dict[Line, str] = {}
        self._levels: dict[int, tuple[dict[str, int], set[str]]] = {}

    def explode(self, lines: Sequence[Line], *, is_chained: bool) -> None:
        covered = frozenset(self._stores.supplies)
        _require_room(sum(self._catalogue.size(line, covered) for line in lines if not line.is_closed), "")
        by_order: dict[str | None, list[Line]] = {}
        for line in (lines := sorted(lines, key=lambda line: line.urgency)):
            by_order.setdefault(line.order, []).append(line)
        olds: dict[Line, OldLine] = {}
        for own in by_order.values():
            if is_chained and self._catalogue.own:
                self._name_own_lots(own)
            olds |= self._earlier.matched(own, self._own_names) if self._earlier.parts else {}
        self._stores.take_off_drawn(self._earlier.staying(lines))
        for line in tracked(lines, "Exploding orders"):
            if not line.is_closed:
                self._explode(line, by_order[line.order], olds.get(line))
        for step, work in self.done_once.items():
            work.predecessors[:0] = [self.done_once[before] for before in step.predecessors if before in self.done_once]
            if (
                work.parts
                and work.is_begun
                and (recorded := work.recorded_quantity)
                not in (
                    None,
                    step.values.get("quantity", work.quantity),
                )
            ):
                text = "the quantity of started work has changed; it stays as it was, and the difference is not planned"
                self._messages.warn(text, quoted(work.id))
                work.quantity, step.values = (
                    recorded,
                    {key: value for key, value in step.values.items() if key != "quantity"},
                )

    def _name_own_lots(self, lines: Sequence[Line]) -> None:
        """An order's own route can be made in lots if one line alone uses it, and no link leaves it."""
        catalogue = self._catalogue
        routes = {line: catalogue.top_route(line) for line in lines if not line.is_closed}
        uses = Counter(routes.values())
        for line, route in routes.items():
            if route in catalogue.own and route is not None and uses[route] == 1:
                is_part = any(line.item in catalogue.occurrences(other) for other in lines if other is not line)
                if not is_part and not catalogue.outline(route).has_quantities:
                    self._own_names[line] = "/".join(filter(None, [route.order, route.item]))

    def _explode(self, line: Line, siblings: Sequence[Line], old: OldLine | None) -> None:
        first, self._line, self._old = len(self.works), line, old
        self._uses = self._catalogue.occurrences(line)
        if siblings[1:]:
            self._uses = sum(map(self._catalogue.occurrences, siblings), Counter[str]())
        self._taken_names = (
            self._earlier.names(line.order) - {lot.name for lot in old.lots} if old else self._earlier.names(line.order)
        )
        self._structure, self._pending, self._queue = (
            self._catalogue.structure(line),
            dict[str, list[Want]](),
            list[tuple[int, str]](),
        )
        # Pieces that the order has had may be those of its own lots.
        delivered = sum(lot.quantity for lot in old.tops if lot.entries[-1].is_begun) if old else 0
        done = min(line.done, max(old.done if old else 0, line.done - delivered))
        quantity = None if line.quantity is None else line.quantity - done
        self._cover(
            line.item, [Want(line, line.item, quantity, 1 if quantity is None else quantity, (line.name,))], is_top=True
        )
        for lot in old.lots if old else ():
            if lot.is_begun and lot.item and lot not in old.tops:  # type: ignore[union-attr]
                self._wanted(lot.item)
        while self._queue:
            item = heapq.heappop(self._queue)[1]
            self._cover(item, self._pending.pop(item), is_top=False)
        works = self.works[first:] = sorted(self.works[first:], key=attrgetter("rank"))
        for work in works:
            if len(work.predecessors) > 1:
                work.predecessors.sort(key=lambda before: before.rank if before.rank != work.rank else ())
        if siblings[1:] or line.suffix or done or any(work.is_spare for work in works):
            self.labels[line] = self._earlier.label(line, done)
        if not works and line.quantity != 0 and (line.item in self._stores.supplies or done):
            covered = "are done already" if quantity == 0 else "stock covers whole"
            self._messages.note(f"Orders that {covered} are not planned", line.order or "")

    def _wanted(self, item: str) -> list[Want]:
        if item not in self._pending:
            heapq.heappush(self._queue, (-self._levels_and_tracked()[0].get(item, -1), item))
        return self._pending.setdefault(item, [])

    def _levels_and_tracked(self) -> tuple[dict[str, int], set[str]]:
        """Each item's place in the bill from the bottom, and those with a component that has stock or a lead time."""
        if id(structure := self._structure) not in self._levels:
            above: set[str] = set()
            for item in structure.bottom_up:
                parts = (need.component for need in structure.needs.get(item, ()))
                if any(
                    part in above or part in self._stores.supplies or self._catalogue.item(part).lead_time
                    for part in parts
                ):
                    above.add(item)
            self._levels[id(structure)] = {item: level for level, item in enumerate(structure.bottom_up)}, above
        return self._levels[id(structure)]

    def _cover(self, item: str | None, wants: list[Want], *, is_top: bool) -> None:
        line, catalogue, stores = self._line, self._catalogue, self._stores
        wants.sort(key=attrgetter("rank"))
        route = catalogue.top_route(line) if is_top else catalogue.route(line, item)
        if route is None or (route in catalogue.own and not (is_top and line in self._own_names)):
            for want in wants:
                self._cover_without_lots(want, route)
            return
        old = self._old or OldLine("")
        olds = old.tops if is_top else [lot for lot in old.lots if lot.item == item and lot not in old.tops]
        named = {self._name(want, olds): want for want in wants}
        kept = self._keep(route, item, named, olds) if olds else {}
        for name, want in named.items():
            if want.is_settled:
                self._settle(want, [lot for each, lot in kept.items() if each.name == name])
        if kept:
            self._share_out(kept, named, olds)
        for name, want in named.items():
            if not want.is_settled:
                wanted = want.left
                stores.take(want)
                if want.users and want.left < wanted:
                    want.users[0].draw(item or "", wanted - want.left)
                if self._old and not olds:
                    stores.taken_earlier[item or ""] += want.quantity or 1
            if want.left:
                self._make(route, want, name, {each.number for each in kept if each.name == name})
        _require_room(len(self.works), "at least ")

    def _name(self, want: Want, olds: Sequence[OldLot]) -> str:
        """The one that its lots had. Otherwise an item that occurs once in the order needs no more than its own."""
        line = self._line
        if not want.path[1:] and line in self._own_names:
            return self._own_names[line]
        full, short = joined(line.order, *want.path), joined(line.order, want.path[-1])
        if want.is_further or short in self._taken_names or any(lot.name == full for lot in olds):
            return full
        is_plain = self._uses[want.item or ""] <= 1 and not line.suffix
        if is_plain or any(lot.name == short for lot in olds):
            self._taken_names.add(short)
            return short
        return full

    def _keep(
        self, route: Route, item: str | None, wants: Mapping[str, Want], olds: Sequence[OldLot]
    ) -> dict[OldLot, Lot]:
        """The lots that stay as they are."""
        line, kept = self._line, dict[OldLot, Lot]()
        for place, old in enumerate(sorted(olds, key=lambda lot: (not lot.is_begun, lot.number))):
            want = wants.get(old.name)
            if old.is_begun or (want and want.is_settled):
                owner = want or Want(
                    line, item, None, 0, (old.name.removeprefix(f"{line.order}/"),), (MAX_OPERATIONS, place)
                )
                wanted = None if owner.quantity is None else owner.quantity or None
                lot = kept[old] = self._lots.recorded(
                    lot_name(old.name, old.number), route, line, item, wanted, (*owner.rank, old.number)
                )
                self._add(lot, route, owner, old.number)
        return kept

    def _settle(self, want: Want, own: Sequence[Lot]) -> None:
        """It has had what it drew from the stock. Where the plan does not say, that is all that its lots lacked."""
        drawn = want.users[0].left_to_draw(want.item or "")
        had = min(want.left, want.left - sum(lot.output + lot.new_scrap for lot in own) if drawn is None else drawn)
        if had > 0:
            self._stores.cover(want, had, USED)
        if had > 0 or drawn is not None:
            want.users[0].draw(want.item or "", had)

    def _share_out(self, kept: Mapping[OldLot, Lot], wants: Mapping[str, Want], olds: Sequence[OldLot]) -> None:
        """Settled needs come first. Each takes from its own lots, and then from those that have pieces left."""
        line, stores, item = self._line, self._stores, olds[0].item
        for is_settled, is_own in product((True, False), repeat=2):
            for name, want in wants.items():
                for old, lot in kept.items() if want.is_settled is is_settled else ():
                    if (old.name == name) is is_own and self._take(want, lot) and want.users and not is_own:
                        want.users[0].draw(item or "", 0)  # so that the next plan does not take it for stock
        for name, want in wants.items():
            if not want.is_settled:
                own = [old for old in olds if old.name == name]
                stores.taken_earlier[item or ""] += max(0, (want.quantity or 1) - sum(old.quantity for old in own))
                stores.begun[item or ""] += sum(kept[old].output for old in own if old in kept)
                stores.finished[item or ""] += sum(kept[old].output for old in own if old.is_finished and old in kept)
        for lot in kept.values():
            for work in lot.works.values():
                work.is_spare = lot.left == lot.output
            if lot.left:
                stores.covers.append(Cover(line, item, lot.left, SURPLUS))
                self._messages.note(SURPLUS_NOTE, f"{float(lot.left):g} of {quoted(item)} for {quoted(line.order)}")

    def _make(self, route: Route, want: Want, name: str, taken: set[int]) -> None:
        line, numbers = self._line, (number for number in count(1) if number not in taken)
        lot_size = (
            (None if want.path[1:] else line.lot_size)
            or self._catalogue.outline(route).lot_size
            or self._catalogue.item(want.item).lot_size
        )
        _require_room(len(self.works) + int(want.left / (lot_size or want.left)) * len(route.steps), "at least ")
        is_unstated = want.quantity is None and want.left == 1
        for size, number in zip(sizes_of_lots(want.left, lot_size), numbers, strict=False):
            lot = self._lots.new(
                lot_name(name, number), route, line, want.item, None if is_unstated else size, (*want.rank, number)
            )
            self._add(lot, route, want, number)
            self._take(want, lot)

    def _take(self, want: Want, lot: Lot) -> Exact:
        if taken := min(want.left, lot.left):
            lot.left -= taken
            self._stores.cover(want, taken, MADE)
            for user in want.users:
                user.predecessors += lot.lasts
        return taken

    def _add(self, lot: Lot, route: Route, want: Want, number: int) -> None:
        self.works += lot.works.values()
        self._want_components(want, number, route, lot.works)

    def _cover_without_lots(self, want: Want, route: Route | None) -> None:
        """It is bought, passes its components up, or has a route that the order does once."""
        catalogue, stores, item = self._catalogue, self._stores, want.item or ""
        recorded = (
            [entry for step in route.steps for entry in self._earlier.parts.get(step.id, {}).values()]
            if route and self._earlier.parts
            else []
        )
        is_kept = bool(recorded) and (want.is_settled or any(entry.is_begun for entry in recorded))
        if not (want.is_settled or is_kept):
            stores.take(want)
        if not (want.left or is_kept):
            return
        own, has_parts = catalogue.item(item), item in self._structure.needs
        is_tracked = own.lead_time is None and item in self._levels_and_tracked()[1]
        if route is not None and (is_kept or not want.is_settled):
            self._do_once(route, want)
        elif (
            route is None
            and has_parts
            and not own.is_bought
            and (catalogue.own or catalogue.sizes(self._line)[item] or is_tracked)
        ):
            self._want_components(want, 1, None, {})
        elif want.is_settled:
            stores.cover(want, want.left, USED)
        else:
            stores.buy(want, own)

    def _do_once(self, route: Route, want: Want) -> None:
        stated, outline = self._catalogue.own[route].quantity, self._catalogue.outline(route)
        quantity = None if want.quantity is None and want.left == 1 else want.left
        pieces, rank, parts = (stated if want.users else None) or quantity, (*want.rank, 1), self._earlier.parts
        works = {
            step: Work(step.id, step, self._line, want.item, pieces, rank, parts.get(step.id, NO_PARTS))
            for step in route.steps
        }
        self._lots.allow_for_scrap(works, outline, want.item, (stated if want.users else None) or want.left)
        if is_new := route.steps[0] not in self.done_once:
            self.done_once |= works
            self.works += works.values()
        for step, work in works.items() if not is_new and stated is None else ():
            self.done_once[step].quantity = (self.done_once[step].quantity or 1) + (work.quantity or 1)
        if is_new or stated is None:
            planned = works if is_new else {step: self.done_once[step] for step in works}
            self._want_components(want, 1, route, planned, want.left)
        self._take(want, Lot(works, [self.done_once[step] for step in outline.lasts], want.left, want.left))

    def _want_components(
        self, parent: Want, number: int, route: Route | None, works: Mapping[Step, Work], pieces: Exact | None = None
    ) -> None:
        if not (needs := self._structure.needs.get(parent.item or "")):
            return
        if (wants := self._wants + len(needs)) > _MOST_WANTS:
            raise InputError(f"the orders would need components in more than {_MOST_WANTS:,} places")
        self._wants, path = wants, (*parent.path[:-1], lot_name(parent.path[-1], number))
        names, is_further = [need.component for need in needs], parent.is_further or number > 1
        uses = Counter(names) if len(set(names)) < len(names) else {}
        for place, need in enumerate(needs):
            users, base, is_settled = parent.users, parent.left, parent.is_settled
            if route is not None:
                users = [works[step] for step in self._catalogue.steps_that_need(route, need) if step in works]
                base = pieces or max([1 if user.quantity is None else user.quantity for user in users], default=0)
                is_settled = bool(self._earlier.parts) and any(user.is_begun for user in users)
            if quantity := ceil(need.quantity * base) if need.is_rounded else simplest(need.quantity * base):
                name = need.component + (f" for {need.step}" if need.step and uses.get(need.component, 0) > 1 else "")
                self._wanted(need.component).append(
                    Want(
                        self._line,
                        need.component,
                        quantity,
                        quantity,
                        (*path, name),
                        (*parent.rank, number, place),
                        users,
                        is_settled,
                        is_further,
                    )
                )


def _require_room(count: int, qualifier: str) -> None:
    if count > MAX_OPERATIONS:
        size = f"{count:,}" if count < 10**18 else "more than 10^18"
        raise InputError(
            f"the orders would explode into {qualifier}{size} operations, over the limit of {MAX_OPERATIONS:,}"
        )

"""Explodes the orders through the bill, item by item from the top: what is still needed becomes lots and purchases.

The needs of all orders for one item are covered together, in three steps. Work that has begun stays, and serves those
that it was begun for. Then what exists or is on order is shared out. What is still lacking is made or bought.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import count, product
from operator import attrgetter

from isched_core.bundled.plant.allocation import Estimates, share_out
from isched_core.bundled.plant.catalogue import Catalogue
from isched_core.bundled.plant.lots import NO_PARTS, Demand, Lot, Lots, Work, combined, lot_quantities
from isched_core.bundled.plant.needs import LineLots, Needs
from isched_core.bundled.plant.previous_lots import PreviousLine, PreviousLot, PreviousLots
from isched_core.bundled.plant.reading.grouping import grouped
from isched_core.bundled.plant.reading.messages import Messages
from isched_core.bundled.plant.stores import SURPLUS_NOTE, Cover, Stores, Supply, supply_of
from isched_core.bundled.plant.tables.orders import Line
from isched_core.bundled.plant.tables.steps import Route, Step
from isched_core.errors import InputError, quoted
from isched_core.model.supply import SURPLUS, USED
from isched_core.model.units import MAX_OPERATIONS
from isched_core.progress import tracked


class Explosion:
    def __init__(
        self, catalogue: Catalogue, stores: Stores, lots: Lots, previous: PreviousLots, messages: Messages
    ) -> None:
        self.catalogue, self.stores, self._lots, self.previous = catalogue, stores, lots, previous
        self._messages, self.estimates = messages, Estimates(catalogue, stores, stores.time)
        self._work_count = 0
        #: The open lines, and those that are kept only for a lot that others share.
        self.lines: dict[Line, LineLots] = {}
        self.works: list[Work] = []
        #: The work of those of the orders' own routes that cannot be made in several lots.
        self.done_once: dict[Step, Work] = {}
        #: The items that could have been shared out, or cut into lots, in another way.
        self.choices: dict[str, None] = {}
        #: Those of the lots of orders' own routes.
        self.own_names: dict[Line, str] = {}
        self._shared_lots: list[Lot] = []

    def explode(self, lines: Sequence[Line], *, is_chained: bool) -> None:
        catalogue, previous = self.catalogue, self.previous
        covered = frozenset(self.stores.supplies) | catalogue.shared_items
        _require_room(sum(catalogue.size(line, covered) for line in lines if not line.is_closed), "")
        lines = sorted(lines, key=attrgetter("urgency"))
        by_order = grouped((line.order, line) for line in lines)
        matches: dict[Line, PreviousLine] = {}
        for own in by_order.values():
            if is_chained and catalogue.own:
                self._name_own_lots(own)
            matches |= previous.matched(own) if previous.parts else {}
        previous.note_open(lines)
        self.stores.take_off_drawn(previous.staying.values())
        self.stores.warn_of_closed_draws(previous.leaving)
        matches |= (orphans := previous.orphans(self.stores.on_hand))
        for line in (line for line in (*lines, *orphans) if not line.is_closed or line in orphans):
            own = by_order.get(line.order, [line])
            self.lines[line] = LineLots(line, len(self.lines), own, matches.get(line), catalogue, previous)
        self._needs = Needs(self.lines, catalogue, self.stores.supplies)
        for each in self.lines.values():
            self._hold(each) if each.line.is_held else self._begin(each)
        for item, by_line in self._needs.from_the_top():
            self._cover(item, by_line)
        for each in tracked(list(self.lines.values()), "Exploding orders"):
            self._finish(each)
        served = {lot.lasts[0].lot: {each.line.order for each in lot.takers} for lot in self._shared_lots}
        first_names = previous.first_names({work.lot: work.item for work in self.works}, served)
        for work in self.works if first_names else ():
            work.first_name = first_names.get(work.lot)
        self.stores.covers.sort(key=lambda cover: (self.lines[cover.line].place, cover.source != USED))
        for step, work in self.done_once.items():
            work.predecessors[:0] = [self.done_once[before] for before in step.predecessors if before in self.done_once]
            recorded = work.recorded_quantity if work.is_begun else None
            if recorded not in (None, work.pieces):
                text = "the quantity of started work has changed; it stays as it was, and the difference is not planned"
                self._messages.warn(text, quoted(work.id))
                work.quantity = recorded
                step.values = {key: value for key, value in step.values.items() if key != "quantity"}

    def _name_own_lots(self, lines: Sequence[Line]) -> None:
        """An order's own route can be made in lots if one line alone uses it, and no link leaves it."""
        catalogue = self.catalogue
        routes = {line: catalogue.top_route(line) for line in lines if not line.is_closed}
        uses = Counter(routes.values())
        for line, route in routes.items():
            if route in catalogue.own and route is not None and uses[route] == 1:
                is_part = any(line.item in catalogue.occurrences(other) for other in lines if other is not line)
                if not is_part and not catalogue.outline(route).has_quantities:
                    self.own_names[line] = "/".join(filter(None, [route.order, route.item]))

    def _begin(self, own: LineLots) -> None:
        line = own.line
        if not line.is_closed:
            quantity = None if line.quantity is None else line.quantity - own.done
            left = 1 if quantity is None else quantity
            demand = Demand(line, line.item, quantity, left, (line.order or "", line.name), line.importance)
            self._needs.of(own, line.item).append(demand)
        for lot in own.previous.lots:
            if lot.is_begun and lot.item and not lot.identity.is_top:
                self._needs.of(own, lot.item)

    def _hold(self, own: LineLots) -> None:
        """Only the work that has begun stays, and the lots that other orders wait for, with their components."""
        self._messages.note("Orders on hold are not planned", own.line.order or "")
        going_on = {old.item for old in own.previous.lots if self.previous.goes_on(old)}
        for item in (item for item in reversed(own.structure.bottom_up) if item in going_on):
            going_on.update(need.component for need in own.structure.needs.get(item, ()))
        for place, old in enumerate(own.previous.lots):
            if old.item in going_on:
                self._needs.of(own, old.item)
            elif old.is_begun and (route := own.route(old.item, is_top=old.identity.is_top)):
                lot = self._lots.recorded(old, route, own.line, old.item, None, (place,))
                own.works += [work.as_recorded() for work in lot.works.values() if work.is_begun]

    def _finish(self, own: LineLots) -> None:
        line, works = own.line, sorted(own.works, key=attrgetter("rank"))
        self.works += works
        for work in works:
            if len(work.predecessors) > 1:
                work.predecessors.sort(key=lambda before: before.rank if before.rank != work.rank else ())
        is_idle = not (works or line.is_held or line.is_safety_stock or line in self.stores.awaited)
        if is_idle and line.quantity != 0 and (line.item in self.stores.supplies or own.done):
            covered = "are done already" if line.quantity == own.done else "stock covers whole"
            self._messages.note(f"Orders that {covered} are not planned", line.order or "")

    def _cover(self, item: str | None, by_line: Mapping[Line, list[Demand]]) -> None:
        rules, stores = self.catalogue.item(item), self.stores
        demands, left_over, numbers = list[Demand](), list[Supply](), dict[tuple[Line, str], set[int]]()
        kept: dict[Line, dict[PreviousLot, Supply]] = {}
        for own in sorted(map(self.lines.__getitem__, by_line), key=attrgetter("place")):
            demands += (mine := sorted(by_line[own.line], key=attrgetter("rank")))
            kept[own.line] = self._keep(own, item, mine)
            for old, supply in kept[own.line].items():
                numbers.setdefault((own.line, old.name), set()).add(old.identity.lot_number)
                if own.line.is_held:  # the rest waits for its own order
                    supply.left = min(supply.left, sum(self.previous.awaited(old).values()))
                left_over += [supply] * rules.is_shared

        if share_out(item or "", [each for each in demands if each.is_open], left_over, stores, self.estimates):
            self.choices[item or ""] = None

        new: list[Supply] = []
        for group in combined([each for each in demands if each.left or not each.is_open], rules.combine_within):
            for demand, supply in product(group, new):
                if demand.is_open and demand.route is supply.takers[0].route:
                    stores.take(demand, supply)
            if group := [each for each in group if each.left or not each.is_open]:
                new += self._replenish(group, numbers.setdefault((group[0].line, group[0].name), set()))
                new = [supply for supply in new if supply.left]

        for line, supply in ((line, supply) for line, own in kept.items() for supply in own.values()):
            for work in supply.lot.works.values() if supply.lot else ():
                work.is_spare = all(taker.line is not line for taker in supply.takers)
            if supply.left:
                stores.covers.append(Cover(line, item, supply.left, SURPLUS))
                self._messages.note(SURPLUS_NOTE, f"{float(supply.left):g} of {quoted(item)} for {quoted(line.order)}")
        for supply in (supply for supply in new if supply.left):
            stores.covers.append(Cover(supply.takers[0].line, item, supply.left, SURPLUS))
            text = "Lots and purchases that are raised to their minimum or multiple leave pieces over"
            self._messages.note(text, f"{float(supply.left):g} of {quoted(item)}")
        _require_room(self._work_count, "at least ")

    def _keep(self, own: LineLots, item: str | None, demands: Sequence[Demand]) -> dict[PreviousLot, Supply]:
        """Finds the routes of a line's demands, and covers them from the lots that stay as they are."""
        line, stores, is_top = own.line, self.stores, item == own.line.item and not own.line.is_closed
        route = own.route(item, is_top=is_top)
        for demand in demands:
            demand.route = route
        if route is None or (route in self.catalogue.own and not (is_top and line in self.own_names)):
            for demand in demands:
                recorded = (self.previous.parts.get(step.id, {}) for step in route.steps) if route else ()
                entries = [entry for parts in recorded for entry in parts.values()] if self.previous.parts else []
                demand.is_kept = bool(entries) and (demand.is_settled or any(entry.is_begun for entry in entries))
                demand.is_open = not (demand.is_settled or demand.is_kept)
                if demand.is_settled and (drawn := demand.users[0].left_to_draw(item or "")):
                    demand.users[0].drawn[item or ""] += drawn
            return {}
        olds, named = own.previous_lots(item, is_top=is_top), dict[str, Demand]()
        for demand in demands:
            demand.name = (is_top and self.own_names.get(line)) or own.name(demand, olds)
            named[demand.name] = demand
        kept = dict(self._kept_lots(own, route, item, named, olds))
        for name, demand in named.items():
            if demand.is_settled:
                self._settle(demand, [supply for old, supply in kept.items() if old.name == name])
        # Settled needs come first. Each takes from its own lots, and then from those that have pieces left.
        can_take = kept and not (is_top and line.is_safety_stock)
        for is_settled, is_own in product((True, False), repeat=2) if can_take else ():
            for (name, demand), (old, supply) in product(named.items(), kept.items()):
                if demand.is_settled is is_settled and (old.name == name) is is_own:
                    stores.take(demand, supply)
        for name, demand in named.items() if own.previous.lots else ():
            if not demand.is_settled:
                mine, key = [old for old in olds if old.name == name], item or ""
                stores.taken_before[key] += max(0, (demand.quantity or 1) - sum(old.quantity for old in mine))
                stores.begun[key] += sum(kept[old].quantity for old in mine if old in kept)
                stores.finished[key] += sum(kept[old].quantity for old in mine if old.is_finished and old in kept)
        return kept

    def _kept_lots(
        self, own: LineLots, route: Route, item: str | None, demands: Mapping[str, Demand], olds: Sequence[PreviousLot]
    ) -> Iterator[tuple[PreviousLot, Supply]]:
        """Those that have begun, or whose pieces a step that has begun has had."""
        line, stores = own.line, self.stores
        for place, old in enumerate(sorted(olds, key=lambda lot: (not lot.is_begun, lot.identity.lot_number))):
            demand = demands.get(old.name)
            if old.is_begun or (demand and demand.is_settled):
                owner = demand or Demand(line, item, None, 0, (old.name,), line.importance, (MAX_OPERATIONS, place))
                owner.is_further |= line.is_closed
                number = old.identity.lot_number
                lot = self._lots.recorded(old, route, line, item, owner.quantity or None, (*owner.rank, number))
                self._add(lot, route, owner, number)
                supply = supply_of(lot, item, float(stores.now))
                if lot.lasts and self.catalogue.item(item).is_shared:
                    gone = self.previous.handed_over(old, line, lot.output, stores.on_hand(item or ""))
                    lot.lasts[0].given.update(gone)
                    supply.quantity = supply.left = max(0, lot.output - sum(gone.values()))
                yield old, supply

    def _settle(self, demand: Demand, own: Sequence[Supply]) -> None:
        """It has had what it drew from the stock and from other lines' lots.

        Where the plan does not say, that is all that its own lots lacked.
        """
        user, item = demand.users[0], demand.item or ""
        if shared := min(demand.left, user.left_to_take(item)):
            self.stores.cover(demand, shared, USED)
            user.taken[item] += shared
        drawn = demand.left if demand.line.is_closed else user.left_to_draw(item)
        made = sum(supply.left + supply.lot.new_scrap for supply in own if supply.lot)
        if (had := min(demand.left, demand.left - made if drawn is None else drawn)) > 0:
            self.stores.cover(demand, had, USED)
        if had > 0 or drawn is not None:
            user.drawn[item] += had

    def _replenish(self, group: Sequence[Demand], taken_numbers: set[int]) -> list[Supply]:
        """Covers what the group lacks, and returns the new lots or the purchase."""
        first, catalogue, stores = group[0], self.catalogue, self.stores
        item, route, rules = first.item, first.route, catalogue.item(first.item)
        if route is not None and first.name:
            return self._make(route, group, taken_numbers)
        if route is None and first.is_open and not self._needs.passes_components_up(first):
            (quantity,) = lot_quantities(sum(each.left for each in group), None, rules)
            purchase = stores.buy(item, rules, quantity)
            for demand in group:
                stores.take(demand, purchase)
            return [purchase]
        for demand in group:
            if route is not None and (demand.is_kept or not demand.is_settled):
                self._do_once(route, demand)
            elif route is None and self._needs.passes_components_up(demand):
                self._needs.add_components(demand, 1, None, demand.lot)
            else:
                stores.cover(demand, demand.left, USED)
        return []

    def _make(self, route: Route, group: Sequence[Demand], taken_numbers: set[int]) -> list[Supply]:
        """The lots are named after the first demand, and belong to its line."""
        first, rules = group[0], self.catalogue.item(group[0].item)
        lot_size = (None if first.rank else first.line.lot_size) or self.catalogue.outline(route).lot_size
        lot_size, total = lot_size or rules.lot_size, sum(each.left for each in group)
        _require_room(self._work_count + int(total / (lot_size or total)) * len(route.steps), "at least ")
        numbers, supplies = (number for number in count(1) if number not in taken_numbers), []
        for size, number in zip(lot_quantities(total, lot_size, rules), numbers, strict=False):
            quantity = None if first.quantity is None and size == 1 else size
            lot = self._lots.new(first, route, number, quantity)
            supplies.append(supply_of(lot, first.item))
            for demand in group:
                self.stores.take(demand, supplies[-1])
            self._add(lot, route, first, number)
            for work in lot.works.values() if not any(each.line is first.line for each in lot.takers) else ():
                work.is_spare = True
        if supplies[1:] or group[1:] or (supplies[-1].left and rules.is_shared):
            self.choices[first.item or ""] = None
        return supplies

    def _add(self, lot: Lot, route: Route, demand: Demand, number: int) -> None:
        self.lines[demand.line].works += lot.works.values()
        self._work_count += len(lot.works)
        if lot.lasts and self.catalogue.item(demand.item).is_shared:
            lot.lasts[0].stock_count = self.stores.on_hand(demand.item or "")
            self._shared_lots.append(lot)
        self._needs.add_components(demand, number, route, lot)

    def _do_once(self, route: Route, demand: Demand) -> None:
        stated, outline = self.catalogue.own[route].quantity, self.catalogue.outline(route)
        quantity = None if demand.quantity is None and demand.left == 1 else demand.left
        pieces, rank, parts = (stated if demand.users else None) or quantity, (*demand.rank, 1), self.previous.parts
        identity = demand.identity("/".join(filter(None, [route.order, route.item])))
        works = {
            step: Work(step.id, identity, step, demand.line, demand.item, pieces, rank, parts.get(step.id, NO_PARTS))
            for step in route.steps
        }
        self._lots.allow_for_scrap(works, outline, demand.item, (stated if demand.users else None) or demand.left)
        if is_new := route.steps[0] not in self.done_once:
            self.done_once |= works
            self.lines[demand.line].works += works.values()
        for step, work in works.items() if not is_new and stated is None else ():
            self.done_once[step].quantity = (self.done_once[step].quantity or 1) + (work.quantity or 1)
        planned = {step: self.done_once[step] for step in works}
        lot = Lot(demand.line, planned, [planned[step] for step in outline.lasts], demand.left)
        if is_new or stated is None:
            self._needs.add_components(demand, 1, route, lot, demand.left)
        self.stores.take(demand, supply_of(lot, demand.item))


def _require_room(count: int, qualifier: str) -> None:
    if count > MAX_OPERATIONS:
        size = f"{count:,}" if count < 10**18 else "more than 10^18"
        raise InputError(
            f"the orders would explode into {qualifier}{size} operations, over the limit of {MAX_OPERATIONS:,}"
        )

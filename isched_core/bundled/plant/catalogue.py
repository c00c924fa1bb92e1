"""How each item is made: its route and its components, on a given day."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime, time
from functools import cache, cached_property
from graphlib import CycleError, TopologicalSorter

from isched_core.bundled.plant.reading.cells import step_key
from isched_core.bundled.plant.reading.grouping import grouped
from isched_core.bundled.plant.reading.numbers import Exact
from isched_core.bundled.plant.reading.table import Table
from isched_core.bundled.plant.tables.bill import Bill, Need, Structure
from isched_core.bundled.plant.tables.items import Item
from isched_core.bundled.plant.tables.orders import Line
from isched_core.bundled.plant.tables.steps import Route, Step
from isched_core.errors import quoted
from isched_core.model.time.clock import Clock

_UNLISTED = Item()


class Outline:
    """What is asked of a route's steps for every lot."""

    def __init__(self, route: Route) -> None:
        self._route, stated = route, [step.values for step in route.steps if step.values]
        followed = {before for step in route.steps for before in step.predecessors}
        #: Those that no other waits for.
        self.lasts = [step for step in route.steps if step not in followed]
        self.has_scrap = any("allowance" in values for values in stated)
        #: Whether steps state their own quantities, so that the lot's does not count.
        self.has_quantities = any("quantity" in values for values in stated)
        self.lot_size: Exact | None = min((own["lot size"] for own in stated if "lot size" in own), default=None)

    @cached_property
    def firsts(self) -> list[Step]:
        """Those that wait for no other."""
        route = self._route
        return [step for step in route.steps if not any(before.route is route for before in step.predecessors)]

    @cached_property
    def in_order(self) -> list[Step]:
        """Each after its predecessors."""
        return _in_order(self._route.steps)


class Catalogue:
    """An order's own route comes before the one for all orders. `own` are the routes that are done once."""

    def __init__(
        self,
        table: Table,
        routes: Sequence[Route],
        own: dict[Route, Line],
        bill: Bill,
        items: Mapping[str, Item],
        clock: Clock | None,
    ) -> None:
        self.own, self.bill, self._table, self._items, self._clock = own, bill, table, items, clock
        #: Those of which one lot may serve several lines.
        self.shared_items = frozenset(name for name, item in items.items() if item.is_shared)
        self.safety_stocks = {name: item.safety_stock for name, item in items.items() if item.safety_stock}
        self._own = {(line.order, route.item): route for route, line in own.items()}
        self._shared = grouped((route.item, route) for route in routes if route not in own)
        self._by_name = grouped((route.name, route) for route in routes if route not in own)
        self._has_dates = "valid from" in table or "valid to" in table
        self._valid: dict[tuple[Route, datetime], Route | None] = {}
        for route, line in own.items() if self._has_dates else ():
            _keep_valid(route, self._day(line))
        self._sizes: dict[tuple[int, frozenset[str] | None], dict[str, int]] = {}
        self._paths: dict[tuple[int, str | None], Counter[str]] = {}
        self.outline = cache(Outline)

    def item(self, name: str | None) -> Item:
        return self._items.get(name or "", _UNLISTED)

    def _day(self, line: Line) -> datetime:
        if self._clock is None:
            return datetime.combine(date.today(), time())
        return self._clock.moment(float(min(max(line.release or 0, 0), 10**12)))

    def structure(self, line: Line) -> Structure:
        """The bill that is valid when the line is released."""
        return self.bill.on(self._day(line))

    def route(self, line: Line, item: str | None) -> Route | None:
        """For a component, with the steps that are valid when the line is released."""
        if own := self._own.get((line.order, item)):
            return own if own.steps else None
        return None if self.item(item).is_bought else self._chosen(line, self._shared.get(item, []))

    def any_route(self, item: str) -> Route | None:
        return None if self.item(item).is_bought else next(iter(self._shared.get(item, ())), None)

    def top_route(self, line: Line) -> Route | None:
        own = self._own.get((line.order, line.route or line.item))
        route = own or self._chosen(line, self.shared_routes(line)) or self._own.get((line.order, None))
        return route if route and route.steps else None

    def shared_routes(self, line: Line) -> list[Route]:
        """Those that a line may mean. A route's name alone will do if the item has none."""
        own = self._shared.get(line.item, [])
        if line.route is None:
            return own
        named = [route for route in own if route.name == line.route] if own else self._by_name.get(line.route)
        return named or [route for route in self._shared.get(line.route, []) if route.name is None]

    def _chosen(self, line: Line, routes: Sequence[Route]) -> Route | None:
        if self._has_dates:
            routes = [valid for route in routes if (valid := self._valid_on(route, self._day(line)))]
        if routes[1:]:
            first, second = (quoted("/".join(filter(None, [route.item, route.name]))) for route in routes[:2])
            cause = f"{quoted(line.order)} could take the route {first} or {second}; keep one, or name it in the orders"
            self._table.fail(routes[1].steps[0].positions[0], "route", cause)
        return routes[0] if routes else None

    def _valid_on(self, route: Route, day: datetime) -> Route | None:
        if (route, day) not in self._valid:
            copy = replace(route)
            steps = {step: replace(step, route=copy) for step in route.steps}
            for step in steps.values():
                step.predecessors = [steps.get(before, before) for before in step.predecessors]
            copy.steps = list(steps.values())
            _keep_valid(copy, day)
            self._valid[route, day] = copy if copy.steps else None
            if not copy.steps:
                self._table.messages.warn("no step of these routes is valid when they are needed", quoted(route.item))
        return self._valid[route, day]

    @property
    def items(self) -> list[str]:
        return [item for item in self._shared if item]

    def sizes(self, line: Line, covered: frozenset[str] | None = None) -> Mapping[str, int]:
        """By item, how many operations it and its components have, if none of those that are `covered` is made."""
        structure = self.structure(line)
        if (id(structure), covered) not in self._sizes:
            sizes = self._sizes[id(structure), covered] = {}
            for item in structure.bottom_up:
                below = sum(sizes[need.component] for need in structure.needs.get(item, ()))
                own = min((len(route.steps) for route in self._shared.get(item, ())), default=0)
                sizes[item] = 0 if item in (covered or ()) else own + below
        return self._sizes[id(structure), covered]

    def size(self, line: Line, covered: frozenset[str] | None = None) -> int:
        if line.item in (covered or ()):
            return 0
        own = min((len(route.steps) for route in self.shared_routes(line)), default=0)
        return max(own, self.sizes(line, covered).get(line.item or "", 0))

    def occurrences(self, line: Line) -> Counter[str]:
        """By item, on how many paths it goes into the line's."""
        structure, top = self.structure(line), line.item
        if (id(structure), top) not in self._paths:
            paths = self._paths[id(structure), top] = Counter({top or "": 1})
            for item in reversed(structure.bottom_up) if top in structure.needs else ():
                for need in structure.needs.get(item, ()) if item in paths else ():
                    paths[need.component] += paths[item]
        return self._paths[id(structure), top]

    def steps_that_need(self, route: Route, need: Need) -> list[Step]:
        if need.step is None:
            return self.outline(route).firsts
        wanted = step_key(need.step)
        steps = [step for step in route.steps if wanted in _names_of(step)]
        if not steps and (table := self.bill.table) is not None:
            table.fail(need.position, "step", f"{quoted(route.item)} has no step {quoted(need.step)}")
        return steps


def _names_of(step: Step) -> tuple[str | None, ...]:
    return step_key(step.values.get("step", step.name)), step.name, step.values.get("description")


def _in_order(steps: list[Step]) -> list[Step]:
    graph = {step: step.predecessors for step in steps}
    try:
        return [step for step in TopologicalSorter(graph).static_order() if step in graph]
    except CycleError:  # the problem will name it
        return steps


def _keep_valid(route: Route, day: datetime) -> None:
    """What waited for a step that is left out waits for that step's predecessors."""
    gone: Collection[Step] = ()
    for step in _in_order(route.steps):
        step.ways = [way for way in step.ways if way.valid is None or way.valid[0] <= day < way.valid[1]]
        befores = (
            each for before in step.predecessors for each in (before.predecessors if before in gone else [before])
        )
        step.predecessors = list(dict.fromkeys(befores))
        gone = gone if step.ways else {*gone, step}
    route.steps = [step for step in route.steps if step.ways]

"""The Gantt chart in matplotlib."""

import textwrap
import unicodedata
from collections.abc import Callable
from datetime import datetime
from functools import partial
from typing import Any

from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from isched_core.bundled.report.labels import shortened
from isched_core.bundled.report.lanes import HALF_BAR, ChartRows
from isched_core.bundled.report.structure import CRITICAL_COLOUR, DOWN_COLOUR
from isched_core.bundled.report.style import axes_or_new, legend, offscreen, rendered, tidy, verbatim, width_in_points
from isched_core.bundled.report.view import Delivery, View
from isched_core.errors import printable
from isched_core.model.result import Result, schedule_of
from isched_core.model.schedule import Schedule
from isched_core.model.time.clock import Clock
from isched_core.notes import WARNING

_LABEL_POINTS = 7
_MOST_LEGEND_GROUPS = 21
_MOST_TRIPS = 40
_MOST_CAPTION_LINES = 4
_LATE_COLOUR, _ON_TIME_COLOUR, _INK = "#ef8f8a", "#9cc3e6", "#111827"
_MOST_ROW_LABELS = 120
_LONGEST_LABEL = 32


def plot_gantt(schedule: Schedule | Result, ax: Axes | None = None) -> Axes:
    """Draw a row for each machine and resource, with the critical path, transport, breaks, dates and pins.

    Bars are coloured by product or subassembly, and labelled where the name fits.

    Args:
        schedule: A complete schedule that knows its problem, or a result.
        ax: Where to draw; by default on a new figure.

    Returns:
        The axes. Times are in the problem's unit.

    Raises:
        InputError: The schedule is incomplete or has no problem.
    """
    return _plot(schedule, partial(axes_or_new, ax))


def gantt_image(plan: Schedule | Result, format: str) -> bytes:
    return rendered(_plot(plan, offscreen), format)


def _plot(plan: Schedule | Result, axes_of_size: Callable[[float, float], Axes]) -> Axes:
    view = View(schedule_of(plan))
    layout, width = ChartRows(view), 7.2 if len(view.ends) <= 60 else 11.0
    rows = layout.bottom + 0.5
    ax = axes_of_size(width, 1.5 + min(0.42 * rows, 2.0 + 0.15 * rows, 18.0))
    in_sight = [each for each in view.worst_first if each.due is not None and each.due <= 1.2 * view.makespan]
    due_dates = in_sight[:_MOST_LEGEND_GROUPS]
    horizon = max([view.makespan, *(float(delivery.due or 0) for delivery in due_dates)]) * 1.01 or 1
    ax.set(xlim=(0, horizon), ylim=(rows - 0.4, -0.6 - bool(due_dates) * max(0.2, rows / 50)))
    if view.clock:
        _date_axis(ax, view.clock, horizon)
    step = len(layout.names) // _MOST_ROW_LABELS + 1
    ax.set_yticks(layout.middles[::step], shortened(layout.names, _LONGEST_LABEL)[::step], fontsize=8, **verbatim())
    ax.tick_params(axis="y", length=0)
    ax.grid(axis="x", color="#e5e7eb", linewidth=0.6)
    tidy(ax)

    points_per_unit = width_in_points(ax) / horizon
    keys = _colour_keys(view) + _draw_work(ax, view, layout, points_per_unit)
    keys += _draw_capacity(ax, view, layout) + _draw_time_rules(ax, view, layout) + _draw_stops(ax, view)
    keys += _draw_extras(ax, view, layout, points_per_unit) + _draw_trips(ax, view)
    _draw_legend(ax, keys + _draw_due_dates(ax, view, due_dates))
    caption = _caption(view, plan.violations if isinstance(plan, Result) else (), int(15 * width))
    look: dict[str, Any] = {} if caption == "Time" else {"loc": "left", "fontsize": 7.5}
    ax.set_xlabel(caption, **verbatim(), **look)
    return ax


def _caption(view: View, violations: tuple[str, ...], width: int) -> str:
    """Violations, the worst orders and the notes, since a picture is handed on without the summary."""
    lines = [f"This plan breaks {len(violations)} of its rules, such as: {violations[0]}"] if violations else []
    if view.clock and view.late:
        worst = [
            f"{_label(each.name)} by {view.length(each.lateness or 0)}" for each in view.late[:_MOST_CAPTION_LINES]
        ]
        lines.append(f"{len(view.late)} of {view.due_count} orders are late; the worst: {', '.join(worst)}")
    notes = [
        note for note in view.problem.notes if note.startswith(WARNING) or (view.clock and "olumns used: " not in note)
    ]
    rest = notes[_MOST_CAPTION_LINES:]
    lines += notes[:_MOST_CAPTION_LINES] + ([f"and {len(rest)} more"] if rest[1:] else rest)
    caption = "\n".join(textwrap.shorten(printable(line), width, placeholder=" …") for line in lines)
    return caption or ("" if view.clock else "Time")


def _date_axis(ax: Axes, clock: Clock, horizon: float) -> None:
    """The data stay in the problem's unit, so that callers can draw on the chart as on any other."""
    if (last := clock.moment(horizon)).year == datetime.max.year:
        return
    api: Any = dates
    locator = api.AutoDateLocator(minticks=4, maxticks=12)
    moments = [api.num2date(tick).replace(tzinfo=None) for tick in locator.tick_values(clock.start, last)]
    moments = [moment for moment in moments if clock.start <= moment <= last]
    pattern = "%a %d %b\n%H:%M" if any(moment.time() != datetime.min.time() for moment in moments) else "%a %d %b\n%Y"
    times = [float(clock.time_of(moment)) for moment in moments]
    ax.set_xticks(times, [moment.strftime(pattern) for moment in moments], fontsize=8)


def _label(name: str) -> str:
    return shortened([name], _LONGEST_LABEL)[0]


def _box(start: float, end: float, row: float, half: float) -> list[tuple[float, float]]:
    return [(start, row - half), (end, row - half), (end, row + half), (start, row + half)]


def _draw_boxes(ax: Axes, boxes: list[Any], label: str, zorder: int, colour: str, **look: Any) -> list[Any]:
    """With no `look` they have no outline. Like all that draws here, it returns the keys for the legend."""
    if not boxes:
        return []
    ax.add_collection(PolyCollection(boxes, zorder=zorder, facecolor=colour, **(look or {"linewidth": 0})))
    return [Patch(label=label, facecolor=colour, **(look or {"edgecolor": colour}))]


def _colour_keys(view: View) -> list[Any]:
    if not 1 < len(view.groups.names) <= _MOST_LEGEND_GROUPS:
        keys = [Patch(color=_LATE_COLOUR, label="late order"), Patch(color=_ON_TIME_COLOUR, label="on time")]
        return keys if view.late else []
    late = {each.name for each in view.late if view.clock}
    groups = zip(view.groups.names, view.groups.colours, shortened(view.groups.names, _LONGEST_LABEL), strict=True)
    return [Patch(color=colour, label=label + " (late)" * (name in late)) for name, colour, label in groups]


def _draw_stops(ax: Axes, view: View) -> list[Any]:
    """Closed hours, downtime and changeovers."""
    rows = range(len(view.machines))
    closed = [_box(start, end, row, 0.5) for row in rows for start, end in view.breaks(row)]
    if view.problem.shifts:
        down = [
            _box(start / 1000, min(end / 1000, view.makespan), view.row_of[name], 0.5)
            for name in filter(view.downtime.__contains__, view.machines)
            for start, end in view.downtime[name].meeting(0, max(view.ends)).tolist()
        ]
        keys = _draw_boxes(ax, closed, "closed", 3, "#e5e7eb", edgecolor="#9ca3af", alpha=0.9, linewidth=0)
        keys += _draw_boxes(ax, down, "down", 3, DOWN_COLOUR)
    else:
        keys = _draw_boxes(ax, closed, "break", 3, "#f3f4f6", edgecolor="#9ca3af", hatch="/" * 6, linewidth=0)
    changeovers = [_box(a / 1000, b / 1000, row, HALF_BAR / 2) for row in rows for a, b in view.changing_over(row)]
    label = f"changeover, {view.length(view.changeover_total)} in all"
    return keys + _draw_boxes(ax, changeovers, label, 2, _INK)


def _draw_due_dates(ax: Axes, view: View, deliveries: list[Delivery]) -> list[Any]:
    look: dict[str, Any] = {"markeredgecolor": "#374151", "markeredgewidth": 0.5, "clip_on": False, "zorder": 5}
    for delivery in deliveries:
        due = float(delivery.due or 0)
        ax.axvline(due, color="#4b5563", linewidth=0.5, linestyle=(0, (4, 3)), zorder=4)
        ax.plot(due, ax.get_ylim()[1], "v", color=_colour(view, delivery.operation, delivery in view.late), **look)
    key = Line2D([], [], color="#4b5563", marker="v", markerfacecolor="w", linewidth=0, label="due date")
    return [key] if deliveries else []


def _colour(view: View, op: int, is_late: bool) -> str:
    """That of its group or, where the groups are too many for the legend, that of its lateness."""
    if view.late and len(view.groups.names) > _MOST_LEGEND_GROUPS:
        return _LATE_COLOUR if is_late else _ON_TIME_COLOUR
    return view.groups.colours[view.groups.members[op]]


def _draw_work(ax: Axes, view: View, layout: ChartRows, points_per_unit: float) -> list[Any]:
    boxes, colours, underlines = [], [], []
    late = {view.problem.operations[each.operation].product for each in view.late}
    points_per_row = 72 * float(ax.bbox.height / ax.figure.dpi) / (layout.bottom + 1.5)
    centred = {"ha": "center", "va": "center_baseline", "zorder": 6, "clip_on": True, **verbatim()}
    for op, top, bottom in layout.bars:
        start, end = view.starts[op] / 1000, view.ends[op] / 1000
        boxes.append(_box(start, end, (top + bottom) / 2, (bottom - top) / 2))
        colours.append(_colour(view, op, view.placements[op].product in late))
        if view.critical[op]:
            underlines.append([(start, bottom + 0.06), (end, bottom + 0.06)])
        if len(view.machines) <= 60 and (room := (end - start) * points_per_unit - 2) > 0:
            label = _label(view.labels[op])
            ems = sum(1.0 if unicodedata.east_asian_width(c) in "WF" else 0.62 for c in label)
            if (size := min(_LABEL_POINTS, room / ems, (bottom - top) * points_per_row)) >= 4.5:
                ax.text((start + end) / 2, (top + bottom) / 2, label, fontsize=size, **centred)
    edge = 0.1 if len(boxes) / len(layout.names) > 60 else 0.4
    ax.add_collection(PolyCollection(boxes, facecolors=colours, edgecolors="#374151", linewidths=edge, zorder=2))
    ax.add_collection(LineCollection(underlines, colors=CRITICAL_COLOUR, linewidths=1.8, zorder=4))
    return [Line2D([], [], color=CRITICAL_COLOUR, linewidth=1.8, label="critical path")]


def _draw_capacity(ax: Axes, view: View, layout: ChartRows) -> list[Any]:
    """The outline of each load of a batch machine, and each resource's load under the line of its capacity."""
    outlines = [
        _box(view.starts[members[0]] / 1000, view.ends[members[0]] / 1000, row, HALF_BAR)
        for row, batches in view.batches.items()
        for members, _, _ in batches
    ]
    _draw_boxes(ax, outlines, "load", 2, "none", edgecolor=_INK, linewidth=0.5)
    for name, (top, bottom) in layout.resources.items():
        profile = view.profiles[name]
        times, scale = profile.times / 1000, (bottom - top) / profile.height
        ax.stairs(bottom - scale * profile.load, times, baseline=bottom, fill=True, color=_ON_TIME_COLOUR, zorder=2)
        if not profile.is_unlimited:
            capacity = bottom - scale * profile.capacity.clip(0, profile.height)
            ax.stairs(capacity, times, baseline=None, color=_INK, linewidth=0.7, zorder=4)
        label = "no limit" if profile.is_unlimited else f"{profile.height / 1000:g}"
        ax.text(1.003, top, label, transform=ax.get_yaxis_transform(), fontsize=6, va="center")
    return [Line2D([], [], color=_INK, linewidth=0.7, label="capacity")] * bool(outlines or layout.resources)


def _draw_extras(ax: Axes, view: View, layout: ChartRows, points_per_unit: float) -> list[Any]:
    for (start, end, label), middle in layout.periods:
        if (end - start) * points_per_unit > 3.6 * len(label) + 2:
            ax.text((start + end) / 2, middle, printable(label), fontsize=5.5, ha="center", va="center", **verbatim())
    boxes = [_box(start, end, middle, 0.7 * HALF_BAR) for (start, end, _), middle in layout.periods]
    tables = printable(", ".join(name for name, rows in view.schedule.extras.items() if rows))
    return _draw_boxes(ax, boxes, tables, 2, "#fde9b8", edgecolor="#a16207", linewidth=0.4)


def _draw_time_rules(ax: Axes, view: View, layout: ChartRows) -> list[Any]:
    operations, keys = view.problem.operations, []
    pins = [(view.starts[op] / 1000, top) for op, top, _ in layout.bars if operations[op].pin]
    deadlines = [
        (float(deadline), (top + bottom) / 2)
        for op, top, bottom in layout.bars
        if (deadline := operations[op].deadline) is not None and deadline <= ax.get_xlim()[1]
    ]
    for label, points, marker, colour in (("pinned", pins, "o", _INK), ("deadline", deadlines, "<", CRITICAL_COLOUR)):
        if points:
            keys += ax.plot(*zip(*points, strict=True), marker, color=colour, markersize=4, zorder=7, label=label)
    return keys


def _draw_trips(ax: Axes, view: View) -> list[Any]:
    """In a large plan only the trips on the critical path, since all of them would hide the work."""
    crowded = len(view.trips) > _MOST_TRIPS
    trips = [trip for trip in view.trips if not crowded or (view.critical[trip.origin] and view.critical[trip.target])]
    if not trips:
        return []
    sites = [view.row_of[mode.machines[0]] if mode.machines else 0 for mode in view.modes]
    lines = [[(trip.start, sites[trip.origin]), (trip.end, sites[trip.target])] for trip in trips]
    ax.add_collection(LineCollection(lines, colors=_INK, linewidths=0.6, linestyles=":", zorder=5))
    label = "critical transport" if crowded else "transport"
    return [Line2D([], [], color=_INK, linewidth=0.8, linestyle=":", label=label)]


def _draw_legend(ax: Axes, keys: list[Any]) -> None:
    labels = [key.get_label() for key in keys]
    widths, room = [4.2 * len(label) + 28 for label in labels], 1.15 * width_in_points(ax)
    columns = len(keys) if sum(widths) <= room else max(1, int(room / max(widths)))
    place: dict[str, Any] = {"loc": "lower left", "bbox_to_anchor": (0, 1.02), "borderaxespad": 0}
    legend(ax, keys, labels, ncols=columns, fontsize=7.5, handlelength=1.4, columnspacing=1.2, **place)

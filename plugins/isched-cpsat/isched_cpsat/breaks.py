"""What breaks do to an operation, as a function of its start."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from isched_cpsat.messages import Ints, Span

#: For each time after the start at which something can happen, the closed ranges of starts that give it.
Offsets = dict[int, list[list[int]]]


class OpenWindows:
    """The `[from, to)` spans before the horizon in which none of some breaks is on."""

    def __init__(self, breaks: Iterable[Span], horizon: int) -> None:
        self.spans: list[Span] = []
        self.horizon, now = horizon, 0
        for start, end in [*sorted(span for span in breaks if span[0] < horizon), (horizon, horizon)]:
            if start > now:
                self.spans.append((now, start))
            now = max(now, end)
        self.has_breaks = self.spans != [(0, horizon)]
        # A last window beyond the horizon takes the work that does not fit.
        self.opens, self.closes = np.array([*self.spans, (horizon + 1, horizon + 1)], np.int64).T
        self._worked_by_close = np.cumsum(self.closes - self.opens)

    def is_open(self, times: Ints) -> NDArray[np.bool_]:
        is_open: NDArray[np.bool_] = self.next_open(times) == times
        return is_open

    def next_open(self, times: Ints) -> Ints:
        return self.time_of(self.worked(times), late=True)

    def worked(self, times: Ints) -> Ints:
        """The open time before each."""
        window = np.searchsorted(self.closes[:-1], times)
        worked: Ints = self._worked_by_close[window] - self.closes[window] + np.maximum(times, self.opens[window])
        return worked

    def time_of(self, worked: Ints, late: bool) -> Ints:
        """When there has been so much open time. If a break begins just then, `late` gives its end."""
        window = np.searchsorted(self._worked_by_close[:-1], worked, "right" if late else "left")
        times: Ints = self.closes[window] - self._worked_by_close[window] + worked
        return times


def starts_by_offset(phases: Sequence[tuple[OpenWindows, int]], first_late: int) -> Offsets:
    """When some work is done that pauses for the breaks. Each phase has its windows, and holds those before it.

    Phases from `first_late` on that end just as a break begins count as ending with that break.
    Starts inside a break are left out: waiting for its end finishes at the same time and holds the machines less.
    """
    edges = np.zeros(0, np.int64)
    for windows, work in reversed(phases):
        edges = windows.time_of(windows.worked(np.concatenate([edges, windows.closes])) - work, late=True)
    first = phases[0][0]
    cuts = np.unique(np.concatenate([edges, edges + 1, first.opens, first.closes]).clip(0, first.horizon))
    times = starts = cuts[:-1]
    for phase, (windows, work) in enumerate(phases):
        times = windows.time_of(windows.worked(times) + work, late=phase >= first_late)
    pieces = np.column_stack([times - starts, starts, cuts[1:] - 1])[first.is_open(starts) & (times <= first.horizon)]
    found: Offsets = defaultdict(list)
    for offset, *starts_of_piece in pieces.tolist():
        found[offset].append(starts_of_piece)
    return found

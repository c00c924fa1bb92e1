"""All machines' closed periods in ticks: packed for the working-time kernels, or listed up to a horizon."""

import functools
from collections.abc import Sequence

import numpy as np

from isched_core.model.flat import NOTHING, Ints, frozen, offsets_of
from isched_core.model.time.hours import Hours
from isched_core.model.time.working_time import BUCKETS, NEVER


class Calendar:
    def __init__(self, hours: Sequence[Hours], tick: int) -> None:
        kinds: dict[Hours, int] = {}
        #: By machine: machines with the same hours share one list.
        self.kinds: Ints = np.array([kinds.setdefault(each, len(kinds)) for each in hours], np.int64)
        #: By kind: its closed periods, the time from which they repeat, and the length of its week.
        self._periods = [
            (np.array(each.closed, np.int64).reshape(-1, 2) // tick, each.repeats_from // tick, each.week // tick)
            for each in kinds
        ]
        self.week = max((week for _, _, week in self._periods), default=0)
        #: From here on nothing happens but the usual weeks.
        self.settled = max(
            (first if week else int(own.max(initial=0)) for own, first, week in self._periods), default=0
        )
        self.has_breaks = any(each.closed for each in kinds)
        self._mirror: tuple[int, Ints] = -1, NOTHING

    @functools.cached_property
    def packed(self) -> Ints:
        return self._pack(self._periods)

    def mirrored(self, least_horizon: int) -> tuple[int, Ints]:
        """A horizon, and the packed calendar in which time runs backwards from it."""
        horizon, packed = self._mirror
        if horizon < least_horizon:
            horizon = 2 * least_horizon
            lists = [
                horizon - np.minimum(self.closed_before(kind, horizon), horizon) for kind in range(len(self._periods))
            ]
            packed = self._pack([(spans[::-1, ::-1], 0, 0) for spans in lists])
            self._mirror = horizon, packed
        return horizon, packed

    def closed_before(self, kind: int, horizon: int) -> Ints:
        """Rows of start and end: the closed periods that begin before the horizon."""
        closed, first, week = self._periods[kind]
        if week and horizon > first:
            usual = closed[(closed[:, 0] >= first) & (closed[:, 0] < first + week)]
            if not len(usual):  # only extra shifts ever open it
                closed = np.concatenate([closed[:-1], [[closed[-1, 0], max(horizon, closed[-1, 1])]]])
            turns = week * np.arange((horizon - first) // week + 1)
            closed = np.concatenate([closed[closed[:, 0] < first], (usual + turns[:, None, None]).reshape(-1, 2)])
        early: Ints = closed[closed[:, 0] < horizon]
        return early

    def listed(self, horizon: int, most: int) -> tuple[Ints, Ints, Ints]:
        """Offsets by machine, starts and ends. The usual weeks go on to the horizon, or to `most` breaks."""
        weekly = [np.count_nonzero((c[:, 0] >= first) & (c[:, 0] < first + week)) for c, first, week in self._periods]
        weeks = most // max(1, sum(weekly[kind] for kind in self.kinds))
        horizon = self.settled + min(max(0, horizon - self.settled), weeks * self.week) + self.week
        by_kind = [self.closed_before(kind, horizon) for kind in range(len(self._periods))]
        spans = np.concatenate([np.zeros((0, 2), np.int64), *(by_kind[kind] for kind in self.kinds)])
        return offsets_of(len(by_kind[kind]) for kind in self.kinds), spans[:, 0], spans[:, 1]

    def _pack(self, kinds: Sequence[tuple[Ints, int, int]]) -> Ints:
        if not self.has_breaks:
            return NOTHING
        blocks, heads = [], [len(self.kinds)]
        for closed, first, week in kinds:
            blocks.append(_block(closed, first + week if week else NEVER, week, heads[-1]))
            heads.append(heads[-1] + len(blocks[-1]))
        return frozen(np.concatenate([np.array(heads, np.int64)[self.kinds], *blocks]))


def _block(closed: Ints, fold_at: int, week: int, head: int) -> Ints:
    last_end = int(closed.max(initial=0))
    bucket_bits = (last_end // (4 * len(closed) + 1)).bit_length()
    last_bucket = (last_end >> bucket_bits) + 1
    firsts = np.searchsorted(closed[:, 1], np.arange(last_bucket + 2) << bucket_bits, side="right")
    places = head + BUCKETS + len(firsts) + 2 * firsts
    header = [fold_at, week, bucket_bits, last_bucket]
    return np.concatenate([header, places, closed.reshape(-1), [NEVER, NEVER]], dtype=np.int64)

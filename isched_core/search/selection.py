"""Selections that favour low fitness values. DEAP's own roulette favours high ones."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from isched_core.search.context import Context
from isched_core.search.spec import operator


def _generator(context: Context) -> np.random.Generator:
    return np.random.default_rng(context.rng.getrandbits(64))


@operator("select")
def tournament(context: Context, population: Sequence[Any], k: int, size: int = 2) -> list[Any]:
    """The best of `size` random individuals, k times."""
    ranked = sorted(population, key=lambda individual: individual.fitness.wvalues, reverse=True)
    winners = _generator(context).integers(len(ranked), size=(size, k)).min(axis=0)
    return [ranked[rank] for rank in winners.tolist()]


@operator("select")
def roulette(context: Context, population: Sequence[Any], k: int) -> list[Any]:
    """Chances in proportion to how far an individual is ahead of the worst, which keeps a small chance."""
    merits = np.array([individual.fitness.wvalues[0] for individual in population])
    leads = merits - merits.min()
    wheel = np.cumsum(leads + (leads.max() / len(population) or 1.0))
    picks = np.searchsorted(wheel, _generator(context).random(k) * wheel[-1])
    return [population[pick] for pick in picks.tolist()]

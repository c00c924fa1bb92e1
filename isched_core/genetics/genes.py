"""The further genes of a feature. The loop varies them beside any operator, which therefore need not know of them."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from isched_core.genetics.context import Context
from isched_core.genetics.genome import Individual
from isched_core.model.flat import Ints


def with_random_genes(context: Context, individual: Any) -> Any:
    """A new individual. A random share of its genes is drawn, and the rest are 0, which is often the best guess."""
    sizes = context.decoder.genes
    if len(sizes) and not len(individual.genes):
        random = np.random.default_rng(context.rng.getrandbits(64))
        individual.genes = np.where(random.random(len(sizes)) < random.random() ** 2, random.integers(sizes), 0)
    return individual


def cross_genes(context: Context, children: Iterable[Individual], first: Individual, second: Individual) -> None:
    """Each child takes each gene from either parent."""
    random, ones, others = (
        np.random.default_rng(context.rng.getrandbits(64)),
        _genes_of(context, first),
        _genes_of(context, second),
    )
    for child in children:
        child.genes = np.where(random.random(len(ones)) < 0.5, ones, others)


def mutate_genes(context: Context, individual: Individual) -> None:
    """Draws one gene anew, in half of all calls."""
    if context.rng.random() < 0.5:
        individual.genes, gene = (
            _genes_of(context, individual).copy(),
            context.rng.randrange(len(context.decoder.genes)),
        )
        individual.genes[gene] = context.rng.randrange(context.decoder.genes[gene])


def _genes_of(context: Context, individual: Individual) -> Ints:
    return individual.genes if len(individual.genes) else np.zeros_like(context.decoder.genes)

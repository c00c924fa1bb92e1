"""Founders put products in a sequence that keeps both the earlier and the later machines busy."""

import random

import numpy as np
import pytest

from isched_core import Mode, Operation, Problem
from isched_memetic.breeding import dispatch_at_random
from isched_memetic.space import SearchSpace


@pytest.mark.parametrize("seed", range(5))
def test_products_with_little_early_work_go_first(seed):
    draw, operations = random.Random(seed), []
    is_quick_at_first = draw.sample([True, False] * 20, 40)
    for product, is_quick in enumerate(is_quick_at_first):
        for step, machine in enumerate(draw.sample("ABC", 3) + draw.sample("XYZ", 3)):
            duration = draw.randint(5, 10) if (step < 3) == is_quick else draw.randint(15, 20)
            before = (f"{product}.{step - 1}",) if step else ()
            operations.append(Operation(f"{product}.{step}", (Mode((machine,), duration),), predecessors=before))
    space, draws = SearchSpace(Problem(operations), "makespan"), np.random.default_rng(seed)
    ends = np.mean([dispatch_at_random(space, draws).timing.ends[5::6] for _ in range(10)], axis=0)
    assert np.array(is_quick_at_first)[np.argsort(ends)[:20]].sum() >= 18

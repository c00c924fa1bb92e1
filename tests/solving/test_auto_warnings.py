import warnings

import pytest

import isched_core as isched
from isched_core.experiments import generate

PRODUCT = generate("bom", operations=200, machines=12, flexible=3, seed=1)


def test_a_run_with_no_time_to_search_says_so():
    with pytest.warns(isched.IschedWarning, match="no time to search"):
        isched.solve(PRODUCT, time_limit=1e-9)


def test_a_run_that_was_asked_for_one_evaluation_does_not():
    with warnings.catch_warnings():
        warnings.simplefilter("error", isched.IschedWarning)
        assert isched.solve(PRODUCT, time_limit=1000, max_evaluations=1).evaluations == 1

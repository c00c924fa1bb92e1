"""The conformance kit: tests that a plugin inherits. It needs pytest."""

import pytest

pytest.register_assert_rewrite(
    "isched_core.testing.features", "isched_core.testing.solvers", "isched_core.testing.toolboxes"
)

from isched_core.testing.features import FeatureConformance  # noqa: E402
from isched_core.testing.problems import brute_force, random_problem  # noqa: E402
from isched_core.testing.solvers import SolverConformance  # noqa: E402
from isched_core.testing.toolboxes import ToolboxConformance  # noqa: E402

__all__ = ["FeatureConformance", "SolverConformance", "ToolboxConformance", "brute_force", "random_problem"]

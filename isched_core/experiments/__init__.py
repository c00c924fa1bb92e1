"""The researcher's bench: random problems, comparisons and parameter studies."""

from isched_core.experiments.generator import generate
from isched_core.experiments.study import Study, bench
from isched_core.experiments.taguchi import Tuning, tune

__all__ = ["Study", "Tuning", "bench", "generate", "tune"]

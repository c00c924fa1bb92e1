"""The researcher's bench: random problems, comparisons and parameter studies."""

from isched_core.bundled.study.generator import generate
from isched_core.bundled.study.records import Study, Tuning
from isched_core.bundled.study.study import bench
from isched_core.bundled.study.taguchi import tune

__all__ = ["Study", "Tuning", "bench", "generate", "tune"]

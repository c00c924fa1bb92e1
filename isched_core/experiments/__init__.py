"""The researcher's bench: random problems, comparisons and parameter studies."""

from isched_core.experiments.generator import generate

__all__ = ["generate"]

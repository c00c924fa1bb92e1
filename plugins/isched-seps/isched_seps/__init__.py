"""ISA-SEPS, which schedules a product by its root subtrees, and the two rules that it builds on."""

from isched_seps.prescheduling import RootSubtree, pre_schedule

__all__ = ["RootSubtree", "pre_schedule"]

"""ISA-PCT. The solver and the toolbox are reached through isched, by the name `isa-pct`."""

from isched_pct.table import priority_constraint_table

__all__ = ["priority_constraint_table"]

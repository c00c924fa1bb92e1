"""ISA-RDNOGT. The solver and the toolbox are reached through isched, by the name `isa-rdnogt`."""

from isched_ogt.genealogy import genealogy_table

__all__ = ["genealogy_table"]

"""ISA-DROS. The solver and the toolbox are reached through isched, by the name `isa-dros`."""

"""From grids of cells to typed columns: what each sheet, header and cell means."""

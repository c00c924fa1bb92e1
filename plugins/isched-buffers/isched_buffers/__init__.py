"""Limited places at a machine, down to blocking."""

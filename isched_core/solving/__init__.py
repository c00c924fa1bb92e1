"""`solve`, and the built-in solvers."""

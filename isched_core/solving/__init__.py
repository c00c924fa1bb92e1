"""The solver interface, the built-in solvers and the functions that run them."""

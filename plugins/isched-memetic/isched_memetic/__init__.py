"""A population search over a compiled tabu search. Its solver and its toolbox are both named `memetic`."""

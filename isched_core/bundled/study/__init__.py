"""The researcher's bench: random problems, comparisons and parameter studies."""

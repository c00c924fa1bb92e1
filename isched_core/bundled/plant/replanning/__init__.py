"""Goes on from an old plan: what has happened, what is left, and changes by hand."""

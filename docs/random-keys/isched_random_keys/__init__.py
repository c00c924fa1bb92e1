"""A random-key genome for isched."""

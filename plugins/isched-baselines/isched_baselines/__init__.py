"""Comparison algorithms for isched, each reconstructed from an outline. Reach them by their installed names."""

__all__: list[str] = []

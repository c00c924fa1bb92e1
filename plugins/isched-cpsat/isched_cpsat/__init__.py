"""The `cpsat` solver for isched."""

__all__: list[str] = []

"""The algorithms of pymoo on random keys: the solver `pymoo`, and `RandomKeys`, which is a pymoo problem."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from isched_pymoo.keys import RandomKeys

__all__ = ["RandomKeys"]


def __getattr__(name: str) -> Any:
    # pymoo is slow to import, and `auto` loads every installed solver.
    if name != "RandomKeys":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from isched_pymoo.keys import RandomKeys

    return RandomKeys

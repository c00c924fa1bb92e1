"""MISATPS and the interchange of adjacent parallel operations, for operations that hold several machines."""

from isched_multidevice.interchange import Swap, swaps

__all__ = ["Swap", "swaps"]

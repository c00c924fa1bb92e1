"""Keeps the warnings of one reading, so that they reach every output among its problem's notes."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import Flag, auto

from isched_core.errors import InputError, IschedWarning, raise_all, reading_warnings

#: What a warning begins with among a problem's notes.
WARNING = "Warning: "


class Concern(Flag):
    """What a warning is about, which decides the options that make it an error."""

    #: None does: the plan may well be right.
    DOUBT = 0
    #: --strict.
    WRONG_PLAN = auto()
    #: --require-mapped.
    UNMAPPED = auto()


def warn(message: str, stacklevel: int = 2, concern: Concern = Concern.WRONG_PLAN) -> None:
    """Warn now or, during a reading, once at its end."""
    if (kept := reading_warnings.get()) is None:
        warnings.warn(str(message), IschedWarning, stacklevel=stacklevel + 1)
    else:
        kept.setdefault(str(message), concern)


@contextmanager
def warnings_as_notes(*, strict: bool, require_mapped: bool = False) -> Iterator[Callable[[], list[str]]]:
    """Yields a function that lists the warnings so far as notes. At the end they are issued, or raised if asked."""
    kept: dict[str, Concern | None] = {}
    token = reading_warnings.set(kept)
    try:
        try:
            yield lambda: [WARNING + message for message in kept]
        finally:
            reading_warnings.reset(token)
    except InputError:
        _issue(kept)
        raise
    options = {Concern.WRONG_PLAN: "--strict" * strict, Concern.UNMAPPED: "--require-mapped" * require_mapped}
    errors = {
        message: f"{message} (a warning, which {option} makes an error)"
        for message, own in kept.items()
        for concern, option in options.items()
        if option and concern & (Concern.WRONG_PLAN if own is None else own)
    }
    _issue({message: concern for message, concern in kept.items() if message not in errors})
    raise_all(list(errors.values()))


@contextmanager
def without_warnings() -> Iterator[None]:
    """For a reading whose warnings the caller tells in its own way."""
    token = reading_warnings.set({})
    try:
        yield
    finally:
        reading_warnings.reset(token)


def _issue(kept: dict[str, Concern | None]) -> None:
    outer = reading_warnings.get()
    for message, concern in kept.items():
        if outer is not None:
            outer.setdefault(message, concern)
        elif concern is not None:
            warn(message, stacklevel=5)

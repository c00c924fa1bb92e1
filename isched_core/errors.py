"""The exceptions and the warning that isched raises on purpose."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches
from itertools import islice
from typing import Any

_MOST_NAMES_COMPARED = 20_000
_MOST_NAMES_LISTED = 24
_MOST_EXAMPLES = 6
_MOST_ERRORS_SHOWN = 200


class IschedError(Exception):
    """Base of every error whose message is meant for the user."""


class InputError(IschedError, ValueError):
    """A file, name or value cannot be used."""


class UnsupportedError(InputError):
    """A solver, operator or format cannot handle something that the problem has."""


class PluginError(IschedError):
    """A plugin cannot be loaded, or broke its promises."""


class NoScheduleError(IschedError):
    """No schedule keeps every longest wait, deadline, pin and constraint, or none was found.

    `status` is "infeasible" if that is proven, and "unknown" if not. `conflict` has the ids of operations whose rules
    cannot all hold, and is empty without a proof. `nearest` is the `Result` that breaks the rules least, or None.
    """

    def __init__(
        self, message: str, status: str = "unknown", conflict: Iterable[str] = (), nearest: Any = None
    ) -> None:
        super().__init__(message)
        self.status, self.conflict, self.nearest = status, tuple(conflict), nearest


#: The warnings of the reading that this thread is at. Each has its `Concern`, or None if it is already issued.
reading_warnings: ContextVar[dict[str, Any] | None] = ContextVar("reading_warnings", default=None)


class IschedWarning(UserWarning):
    """The work went on, but the user should know how. One that a format issues becomes a note of the problem."""

    def __init__(self, *arguments: object) -> None:
        super().__init__(*arguments)
        # Python's own way to catch warnings is shared by all threads, so two readings would get each other's.
        if (kept := reading_warnings.get()) is not None:
            kept[str(self)] = None


def quoted(value: object) -> str:
    """Quote a user's value for a message: escaped, and cut if long."""
    text = repr(value) if isinstance(value, str | list | dict) else str(value)
    return text if len(text) <= 80 else text[:77] + "..."


def printable(text: str) -> str:
    """Text with its control characters spelled out, so that none acts on a terminal or breaks an SVG."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or c in "\u00a0\u3000" else c.encode("unicode_escape").decode() for c in text)


def suggestion(name: str, known: Iterable[str]) -> str:
    """The tail of an 'unknown name' message: the nearest known name, or else a short list."""
    by_folded = {option.casefold(): option for option in islice(known, _MOST_NAMES_COMPARED)}
    nearest = get_close_matches(name.casefold()[:200], by_folded, n=1)
    if nearest:
        return f"; did you mean {quoted(by_folded[nearest[0]])}?"
    if 0 < len(by_folded) <= _MOST_NAMES_LISTED:
        return "; known: " + ", ".join(by_folded.values())
    return ""


def listed(examples: Iterable[str]) -> str:
    names = list(examples)
    more = len(names) - _MOST_EXAMPLES
    return ", ".join(names[:_MOST_EXAMPLES]) + (f" and {more:,} more" if more > 0 else "")


def raise_all(messages: list[str]) -> None:
    if len(messages) == 1:
        raise InputError(messages[0])
    if messages:
        more = len(messages) - _MOST_ERRORS_SHOWN
        lines = messages[:_MOST_ERRORS_SHOWN] + [f"and {more:,} more"] * (more > 0)
        raise InputError(f"{len(messages):,} errors\n  " + "\n  ".join(lines))


@contextmanager
def located(place: str) -> Iterator[None]:
    """Puts the place before the message of an `InputError` from the block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None

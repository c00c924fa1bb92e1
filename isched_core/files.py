"""Writing files so that none is ever left half written."""

import os
import re
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path
from typing import TypeAlias

from isched_core.errors import InputError

AnyPath: TypeAlias = str | PathLike[str]


def is_stray(path: Path) -> bool:
    """Whether it is one of the files that systems, programs and authors leave in a folder of data."""
    name = path.name.casefold()
    is_note = path.stem.casefold() in ("readme", "license", "licence") and path.suffix.casefold() in ("", ".md", ".txt")
    is_temporary = name.startswith("~$") or name.endswith(("~", ".tmp", ".bak", ".lock"))
    return is_note or is_temporary or name.startswith(".") or name in ("desktop.ini", "thumbs.db")


@contextmanager
def _with_temporary(path: AnyPath) -> Iterator[tuple[Path, Path]]:
    """The file that `path` really is, and a temporary name in its folder."""
    target = Path(os.path.realpath(path))
    temporary = target.parent / f".isched-{os.getpid()}-{secrets.token_hex(6)}.tmp"
    try:
        if target.exists() and not target.is_file():
            raise InputError(
                f"{path}: it cannot be written: it is {'a folder' if target.is_dir() else 'no regular file'}"
            )
        if not target.parent.is_dir():
            raise InputError(f"{path}: it cannot be written: the folder {Path(path).parent} does not exist")
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError(f"{path}: it cannot be written: it is read-only")
        _remove_abandoned(target.parent)
        try:
            yield target, temporary
        finally:
            if temporary.exists():
                temporary.unlink()
    except OSError as error:
        raise InputError(f"{path}: it cannot be written: {error.strerror}") from None


def _remove_abandoned(folder: Path) -> None:
    """Removes the temporary files of runs that were killed. Each name holds the id of the process that writes it."""
    for path in folder.glob(".isched-*.tmp"):
        import psutil

        match = re.fullmatch(r"\.isched-(?:(\d{1,9})-)?[0-9a-f]{12}\.tmp", path.name)
        if match and not (match[1] and psutil.pid_exists(int(match[1]))):
            with suppress(OSError):  # it may be another user's
                path.unlink()


def is_locked(path: AnyPath) -> bool:
    """Whether a program has the file open and keeps others from writing it, as Excel does on Windows."""
    try:
        os.close(os.open(path, os.O_WRONLY | getattr(os, "O_NONBLOCK", 0)))
    except OSError as error:
        return isinstance(error, PermissionError) and os.access(path, os.W_OK)
    return False


def require_writable(path: AnyPath) -> None:
    with _with_temporary(path) as (_, temporary):
        temporary.touch(exist_ok=False)


def write_atomically(path: AnyPath, data: bytes) -> None:
    with _with_temporary(path) as (target, temporary):
        with temporary.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        temporary.replace(target)

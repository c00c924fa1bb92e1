"""A user's file as a format sees it: its bytes, its text, and the options for reading it."""

import codecs
import os
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from pathlib import Path

from isched_core.errors import InputError, quoted
from isched_core.files import AnyPath
from isched_core.notes import warn

MAX_FILE_BYTES = 200 * 10**6

_MARKED = ("utf-8-sig", "utf-16", "utf-32")
_UNICODE = (*_MARKED, "utf-8", "utf-16-le", "utf-16-be")
_CODE_PAGES = ("cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "gb18030", "big5", "cp932", "cp949")
# chardet tells code pages by a file's beginning, and rows in ASCII say nothing of the encoding. The header shows
# the language, but is left out too if all is ASCII: then chardet need not load its models.
_ASCII_ROWS = re.compile(rb"\A[\t\n\r -~]*+\Z|(?<=\n)[\t\r -~]{4,}\n")


@dataclass(frozen=True, kw_only=True)
class Source:
    """What a `Format` reads. The file's name is added to any `InputError` that it raises."""

    path: Path
    data: bytes
    #: The NAME of FILE#NAME.
    instance: str | None = None
    encoding: str | None = None
    #: For tables: the header that the user chose for a field.
    columns: Mapping[str, str] = field(default_factory=dict)
    #: Tells the user how the file was understood.
    note: Callable[[str], None] = lambda message: None

    @cached_property
    def text(self) -> str:
        """The decoded content, with its line ends as they are."""
        guess = guess_encoding(self.data)
        encoding = guess if guess in _MARKED else self.encoding or guess
        try:
            text = self.data.decode(encoding).lstrip("\ufeff").rstrip("\x1a")
        except LookupError:
            raise InputError(f"unknown encoding {quoted(encoding)}") from None
        except UnicodeError as error:
            line = self.data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            has_stray_nul = 0 in self.data and encoding not in _MARKED
            advice = (
                "NUL bytes suggest damage or a binary file" if has_stray_nul else "name the right one with --encoding"
            )
            raise InputError(f"line {line} is not valid {encoding}; {advice}") from None
        if "\0" in text:
            line = text.count("\n", 0, text.index("\0")) + 1
            raise InputError(f"line {line} has a NUL byte, so this is damaged text or a binary file; save it anew")
        if not self.encoding and encoding not in _UNICODE:
            words = islice(re.finditer(r"\w{0,30}[^\x00-\x7f]+\w*", text), 50)
            example = max((word[0] for word in words), key=len, default="")
            message = f"{self.path} is not UTF-8 and was read as {encoding}, which gives {quoted(example)}"
            warn(f"{message}; if that is wrong, use --encoding")
        return text


def guess_encoding(data: bytes) -> str:
    """The name of the likeliest codec."""
    import chardet

    rows, known = _ASCII_ROWS.sub(b"", data), ("ascii", *_UNICODE, *_CODE_PAGES)
    guess = chardet.detect(rows, max_bytes=MAX_FILE_BYTES, include_encodings=known, compat_names=False)["encoding"]
    return guess if guess and guess != "ascii" else "utf-8"


@contextmanager
def naming(path: AnyPath) -> Iterator[None]:
    """Put the file's name in front of an error about its content."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{os.fspath(path)}: {error}") from None


def read_bytes(path: Path) -> bytes:
    try:
        too_big = path.stat().st_size > MAX_FILE_BYTES
        with path.open("rb") as file:
            data = b"" if too_big else file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"it cannot be read: {error.strerror}") from None
    if too_big or len(data) > MAX_FILE_BYTES:
        raise InputError("the file is over the limit of 200 MB")
    if not data.removeprefix(codecs.BOM_UTF8).strip():
        raise InputError("the file is empty")
    return data

"""From a path to a source and its format."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from isched_core.errors import InputError, suggestion
from isched_core.files import AnyPath
from isched_core.formats.interface import FORMATS, Format
from isched_core.formats.source import Source, read_bytes
from isched_core.notes import warn

_EXAMPLES = Path(__file__).parent.parent / "examples"
_EXAMPLE_PREFIX = "example:"


def example_names() -> list[str]:
    return sorted(path.stem for path in _EXAMPLES.iterdir() if path.suffix == ".json" or path.is_dir())


def open_source(path: AnyPath, **options: Any) -> Source:
    """The source of a folder has no data."""
    location, instance = os.fspath(path), None
    if location.startswith(_EXAMPLE_PREFIX):
        name = location.removeprefix(_EXAMPLE_PREFIX)
        if name not in example_names():
            raise InputError(f"unknown example{suggestion(name, example_names())}")
        location = str(_EXAMPLES / (name if (_EXAMPLES / name).is_dir() else f"{name}.json"))
    elif "#" in location and not os.path.exists(location):
        location, _, instance = location.rpartition("#")
    data = b"" if os.path.isdir(location) else read_bytes(Path(location))
    return Source(path=Path(location), data=data, instance=instance, **options)


def reader_for(source: Source, format: str | None) -> Format:
    """The format of that name, or else the one that recognises the source. A folder holds tables."""
    if not source.data and format not in (None, "csv", "tsv", "xlsx"):
        raise InputError("it cannot be read: it is a folder, and only tables are read from one")
    reader = FORMATS.load(format or "csv")() if format or not source.data else _recognise(source)
    if source.instance is not None and not reader.reads_instances:
        raise InputError("this format holds one problem, so #NAME has nothing to pick")
    if source.columns and not reader.reads_columns:
        raise InputError("--column is for tables, and this is none")
    return reader


def _recognise(source: Source) -> Format:
    # Loading every format takes longer than reading most problems.
    if source.path.suffix.lower() == ".json" and source.data.lstrip().startswith(b"{"):
        return FORMATS.load("json")()
    formats = {name: kind() for name, kind in FORMATS.working().items()}
    scores, undecodable = {}, None
    for name, candidate in formats.items():
        try:
            score = candidate.recognise(source)
        except InputError as error:
            score, undecodable = 0.0, error
        except Exception as error:  # one plugin's failure must not hide the other formats
            warn(f"the format {name!r} failed on this file and was passed over: {type(error).__name__}: {error}")
            continue
        scores[name] = score + 0.05 * (source.path.suffix.lower() in candidate.extensions)
    best = max(scores.values(), default=0)
    if undecodable is not None and best <= 0.05:
        raise undecodable
    if best == 0:
        raise InputError(f"its content is in none of the known formats ({', '.join(formats)}); --format names one")
    leaders = [name for name, score in scores.items() if score == best]
    if len(leaders) > 1:
        readable = [name for name in leaders if _reads(formats[name], source)]
        if len(readable) > 1:
            raise InputError(f"it can be read as {' or as '.join(readable)}; choose with --format")
        leaders = readable or leaders
    return formats[leaders[0]]


def _reads(candidate: Format, source: Source) -> bool:
    with suppress(InputError):
        return candidate.read(source) is not None
    return False

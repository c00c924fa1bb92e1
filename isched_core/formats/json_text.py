"""JSON in and out: exact numbers, errors with their place, and a line for each operation."""

import json
from collections import Counter
from collections.abc import Mapping
from decimal import Decimal, InvalidOperation
from typing import Any

from isched_core.errors import InputError, quoted
from isched_core.model.units import plain


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        key = next(key for key, count in Counter(key for key, _ in pairs).items() if count > 1)
        owner = f" of {quoted(fields['id'])}" if "id" in fields else ""
        raise InputError(f"the key {quoted(key)} appears twice in one object{owner}")
    return fields


def parse_document(text: str, format_name: str, newest: int = 1) -> dict[str, Any]:
    try:
        document = json.loads(text, parse_float=Decimal, object_pairs_hook=_unique_keys)
    except json.JSONDecodeError as error:
        truncated = error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated")
        cause = "the JSON ends too soon; the file may be truncated" if truncated else f"invalid JSON: {error.msg}"
        raise InputError(f"line {error.lineno}, column {error.colno}: {cause}") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None
    except InputError:
        raise
    except (ValueError, InvalidOperation):
        raise InputError("the JSON holds a number with too many digits") from None
    if not isinstance(document, dict):
        raise InputError('the JSON must be an object with the key "operations"')
    if document.get("format", format_name) != format_name:
        raise InputError(f"its format is {quoted(document['format'])}, but {format_name!r} is needed here")
    if (version := document.get("version", 1)) not in range(1, newest + 1) or isinstance(version, bool):
        known = f"versions 1 to {newest}" if newest > 1 else "version 1"
        raise InputError(f"its version is {quoted(version)}, but this isched reads {known}")
    return document


def items_of(value: object, key: str) -> list[Any]:
    if not isinstance(value, list):
        raise InputError(f"{key!r} must be a list, not {quoted(value)}")
    return value


def place_of(position: int, entry: object) -> str:
    id = entry.get("id") if isinstance(entry, dict) else None
    return f"operations[{position}]" + (f" ({quoted(id)})" if isinstance(id, str) else "")


def _inline(value: Any) -> str:
    try:
        return json.dumps(value, ensure_ascii=False)
    except TypeError:
        if isinstance(value, Mapping):
            return "{" + ", ".join(f"{_inline(key)}: {_inline(item)}" for key, item in value.items()) + "}"
        if isinstance(value, list | tuple):
            return "[" + ", ".join(map(_inline, value)) + "]"
        return plain(value) if isinstance(value, Decimal) else _inline(str(value))


def dump_document(document: Mapping[str, Any]) -> str:
    lines = []
    for key, value in document.items():
        if key in ("operations", "transport", "shifts", "changeovers", "notes", "front") and value:
            lines.append(f' "{key}": [\n  ' + ",\n  ".join(map(_inline, value)) + "\n ]")
        elif key == "extras":
            tables = (f"{_inline(name)}: [" + ",".join(f"\n   {_inline(row)}" for row in value[name]) for name in value)
            lines.append(' "extras": {\n  ' + ",\n  ".join(f"{table}\n  ]" for table in tables) + "\n }")
        else:
            lines.append(f' "{key}": {_inline(value)}')
    return "{\n" + ",\n".join(lines) + "\n}\n"

"""Lets commands share options: a parameter whose type is a dataclass stands for all of its fields."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import is_dataclass
from typing import Any

from isched_core.formats.reading_options import ReadingOptions
from isched_core.registry import BUNDLED


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    parameters, groups = [], {}
    for own in inspect.signature(command, eval_str=True).parameters.values():
        members, kind = [own], BUNDLED.load("Reading") if own.annotation is ReadingOptions else own.annotation
        if is_dataclass(kind) and isinstance(kind, type):
            members = list(inspect.signature(kind).parameters.values())
            groups[own.name] = kind, [member.name for member in members]
        parameters += [member.replace(kind=member.KEYWORD_ONLY) for member in members]

    @functools.wraps(command)
    def flat(**values: Any) -> None:
        grouped = {
            name: kind(**{field: values.pop(field) for field in fields}) for name, (kind, fields) in groups.items()
        }
        command(**values, **grouped)

    vars(flat)["__signature__"] = inspect.Signature(parameters)
    flat.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return flat

"""Reads a problem with the options for tables: a mapping, columns, a clock and tables in files of their own."""

import os
from collections.abc import Callable, Mapping
from datetime import date
from functools import cached_property
from typing import Any

from isched_core.bundled.plant.added_rows import with_table
from isched_core.bundled.plant.building import problem_of
from isched_core.bundled.plant.formats.formats import Tables, name_of, plant_of
from isched_core.bundled.plant.formats.mappings import mapping_of
from isched_core.bundled.plant.formats.sources import only_sheet
from isched_core.bundled.plant.plant import Plant
from isched_core.bundled.plant.reading.layouts import LAYOUTS
from isched_core.bundled.plant.reading.options import Options, options_of
from isched_core.bundled.plant.reading.sheet import Sheet
from isched_core.errors import InputError
from isched_core.files import AnyPath
from isched_core.formats.opening import open_source, reader_for
from isched_core.formats.source import naming
from isched_core.model.problem import Problem
from isched_core.model.rebasing import starting_at


class Opening:
    """`side_files` are tables in files of their own, by role."""

    def __init__(
        self,
        path: AnyPath,
        format: str | None,
        encoding: str | None,
        columns: Mapping[str, str] | None,
        side_files: Mapping[str, AnyPath | None],
        options: Options,
        note: Callable[[str], None] | None = None,
    ) -> None:
        self._path, self._options = path, options
        with naming(path):
            self._source = source = open_source(
                path, columns=columns or {}, encoding=encoding, note=note or (lambda _: None)
            )
            self._reader = reader = reader_for(source, format or ("csv" if options.tables else None))
        self._side_sheets = [_side_sheet(file, role, encoding) for role, file in side_files.items() if file is not None]
        mapped = options.sheets.keys() - {sheet.name for sheet in self._side_sheets}
        if (mapped or options.tables) and not isinstance(reader, Tables):
            raise InputError(f"{os.fspath(path)}: a mapping is for tables, and this is none")

    @cached_property
    def plant(self) -> Plant | None:
        """None unless the problem comes from tables."""
        if not isinstance(self._reader, Tables):
            return None
        with naming(self._path):
            return plant_of(self._source, self._options, self._side_sheets)

    def problem(self) -> Problem:
        plant, source = self.plant, self._source
        with naming(self._path):
            if plant is not None:
                return problem_of(plant, name_of(source), source.note)
            problem = _on_the_clock(self._reader.read(source), self._options)
        for sheet in self._side_sheets:
            problem = with_table(problem, sheet, self._options)
        return problem


def _side_sheet(path: AnyPath, role: str, encoding: str | None) -> Sheet:
    with naming(path):
        sheet = only_sheet(open_source(path, encoding=encoding), LAYOUTS[role])
    sheet.role, sheet.place = role, ", ".join(filter(None, [os.fspath(path), sheet.place]))
    return sheet


def _on_the_clock(problem: Problem, options: Options) -> Problem:
    """Gives a problem without a clock the one asked for. One that has a start keeps its dates."""
    if options.unit and problem.unit not in (None, options.unit):
        raise InputError(f"its times are in {problem.unit}, but --unit says {options.unit}")
    if problem.start and options.start:
        return starting_at(problem, options.start)
    if options.start or (options.unit and not problem.unit):
        return problem.replace(start=options.start, unit=options.unit or problem.unit)
    return problem


def read_with_options(
    path: AnyPath,
    format: str | None,
    encoding: str | None,
    note: Callable[[str], None] | None,
    *,
    columns: Mapping[str, str] | None,
    start: date | str | None,
    unit: str | None,
    day_first: bool | None,
    priority: str | None,
    mapping: AnyPath | Mapping[str, Any] | None,
    **side_files: AnyPath | None,
) -> Problem:
    """The part of `isched_core.read` that needs to know tables."""
    options = options_of(mapping_of(mapping), start, unit, day_first, priority)
    return Opening(path, format, encoding, columns, side_files, options, note).problem()

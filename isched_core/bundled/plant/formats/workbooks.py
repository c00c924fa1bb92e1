"""Reads the sheets of an xlsx, xls or ods workbook."""

import io
import zipfile
from collections.abc import Callable
from typing import Any

from isched_core import progress
from isched_core.bundled.plant.formats.markup import HOLDS_ERROR, Corrections, Place, XlsxMarkup, ods_corrections
from isched_core.bundled.plant.reading.cells import Unreadable, is_blank
from isched_core.bundled.plant.reading.sheet import Sheet
from isched_core.errors import InputError, quoted
from isched_core.formats.source import MAX_FILE_BYTES


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def parse_workbook(data: bytes) -> list[Sheet]:
    import python_calamine as calamine

    try:
        corrections_of, is_ods = _markup(data)
        workbook = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        entries = [entry for entry in workbook.sheets_metadata if entry.typ == calamine.SheetTypeEnum.WorkSheet]
        sheets = []
        for done, entry in enumerate(entries):
            progress.report("Reading sheets", done, len(entries))
            is_hidden = entry.visible != calamine.SheetVisibleEnum.Visible
            sheet = Sheet([], entry.name, f"sheet {quoted(entry.name)}", is_hidden=is_hidden)
            corrections = corrections_of(entry.name) or Corrections()
            sheet.fault = corrections.refusal
            if not sheet.fault:
                content = workbook.get_sheet_by_name(entry.name, load_merged_cells=not is_ods)
                sheet.rows = [
                    [
                        Unreadable(HOLDS_ERROR + cell.value) if isinstance(cell, calamine.CellError) else cell
                        for cell in row
                    ]
                    for row in content.to_python(skip_empty_area=False, preserve_errors=True)
                ]
                corrections.apply(sheet)
                _fill_merged(sheet.rows, corrections.merged if is_ods else content.merged_cell_ranges)
            sheets.append(sheet)
        return sheets
    except calamine.PasswordError:
        raise InputError("the workbook is protected by a password; save it without one") from None
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a damaged file fails in many ways; a panic in Rust is not even an Exception
        raise InputError(f"this is not a readable xlsx, xls or ods workbook; it may be truncated ({error})") from None
    finally:
        progress.report("Reading sheets", 1, 1)


def _markup(data: bytes) -> tuple[Callable[[str], Corrections | None], bool]:
    """What gives the corrections of a sheet by its name, and whether this is an ods file."""
    if not data.startswith(b"PK"):
        return lambda name: None, False
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(member.file_size for member in archive.infolist()) > MAX_FILE_BYTES:
        raise InputError("unpacked, the workbook is over the limit of 200 MB")
    if "content.xml" in archive.namelist():
        return ods_corrections(archive.read("content.xml")).get, True
    return XlsxMarkup(archive).corrections if XlsxMarkup.fits(archive) else lambda name: None, False


def _fill_merged(rows: list[list[Any]], areas: list[tuple[Place, Place]]) -> None:
    """A cell merged down over several rows holds for each of them."""
    for (top, left), (bottom, _) in areas:
        if top < len(rows) and left < len(rows[top]):
            for row in rows[top + 1 : bottom + 1]:
                if not all(map(is_blank, row)):
                    row[left] = rows[top][left]

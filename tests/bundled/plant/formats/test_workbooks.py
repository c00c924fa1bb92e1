"""Workbooks as spreadsheet programs save them."""

import io
import re
import shutil
import subprocess
import zipfile
from datetime import datetime, time

import openpyxl
import pandas as pd
import pytest
import xlwt

import isched_core as isched
from isched_core.bundled.plant.formats import xlsx

ROWS = [["order", "machine", "time (h)", "due"], ["A", "Saw", 2, datetime(2027, 1, 5)], ["A", "Mill", 1.5, None]]
START = {"start": "2027-01-04"}


def book_of(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


def facts(problem):
    return [(op.modes[0].duration, op.due) for op in problem.operations]


def test_xls_ods_and_strict_open_xml(tmp_path):
    old = xlwt.Workbook()
    sheet = old.add_sheet("routing")
    for row, cells in enumerate(ROWS):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell, xlwt.easyxf(num_format_str="yyyy-mm-dd" if column == 3 else "General"))
    old.save(tmp_path / "a.xls")
    pd.DataFrame(ROWS[1:], columns=ROWS[0]).to_excel(tmp_path / "a.ods", index=False)
    book_of(routing=ROWS).save(plain := io.BytesIO())
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(tmp_path / "a.xlsx", "w") as strict:
        for name in source.namelist():
            content = source.read(name).replace(
                b"schemas.openxmlformats.org/spreadsheetml/2006", b"purl.oclc.org/ooxml/spreadsheetml"
            )
            strict.writestr(
                name,
                content.replace(
                    b"schemas.openxmlformats.org/officeDocument/2006", b"purl.oclc.org/ooxml/officeDocument"
                ),
            )
    for name in ("a.xls", "a.ods", "a.xlsx"):
        assert facts(isched.read(tmp_path / name, **START)) == [(2, None), (1.5, 48)]


def test_an_error_in_an_xls_file_is_no_blank(tmp_path):
    old = xlwt.Workbook()
    sheet = old.add_sheet("routing")
    for row, cells in enumerate([ROWS[0], ["A", "Saw", 2]]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    sheet.row(1).set_cell_error(3, "#REF!")
    old.save(tmp_path / "a.xls")
    with pytest.raises(isched.InputError, match="row 2, column D .* spreadsheet error #REF!"):
        isched.read(tmp_path / "a.xls", **START)


def test_a_hidden_copy_gives_way_and_hidden_rows_are_named(tmp_path):
    book = book_of(old=[ROWS[0], ["Z", "Saw", 9]], current=ROWS)
    book["old"].sheet_state = "hidden"
    book["current"].row_dimensions[3].hidden = True
    book.save(tmp_path / "a.xlsx")
    with pytest.warns(isched.IschedWarning) as caught:
        assert len(isched.read(tmp_path / "a.xlsx", **START)) == 2
    assert ["'old' (hidden)" in str(caught[0].message), str(caught[1].message)[-11:]] == [True, "e others: 3"]


def test_times_of_day_as_durations_and_shifts(tmp_path):
    book_of(
        routing=[["order", "machine", "time"], ["A", "M", time(1, 30)]], shifts=[["from", "to"], [time(6), time(14)]]
    ).save(tmp_path / "a.xlsx")
    assert isched.solve(isched.read(tmp_path / "a.xlsx", **START), "greedy").value == 7.5


def test_a_stray_cell_far_out_is_named(tmp_path):
    book = book_of(routing=ROWS)
    book["routing"]["XFD1048576"] = "x"
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(isched.InputError, match="delete those far outside"):
        isched.read(tmp_path / "a.xlsx")


@pytest.mark.parametrize("header", ["scrap", "scrap %"])
@pytest.mark.parametrize(("value", "shown"), [(0.1, "0%"), (0.1, "0.0 %;[Red]-0.0 %"), (10, '0"%"'), (10, "General")])
def test_a_cell_that_shows_ten_percent_is_a_tenth(tmp_path, header, value, shown):
    routing = [["item", "machine", "per piece", header], ["Cog", "Saw", 1, value]]
    book = book_of(routing=routing, orders=[["order", "item", "quantity"], ["A", "Cog", 100]])
    book["routing"]["D2"].number_format = shown
    book.save(tmp_path / "a.xlsx")
    assert facts(isched.read(tmp_path / "a.xlsx", strict=True)) == [(110, None)]


def test_a_cell_that_is_merged_down_holds_for_each_row_in_an_ods_file_too(tmp_path):
    rows = [["A", 1, "Saw", 2], ["A", 2, "Mill", 3], ["B", 1, "Saw", 4]]
    frame = pd.DataFrame(rows, columns=["order", "step", "machine", "time (h)"]).set_index(["order", "step"])
    for suffix in ("xlsx", "ods"):
        frame.to_excel(tmp_path / f"a.{suffix}", merge_cells=True)
        operations = isched.read(tmp_path / f"a.{suffix}", strict=True, **START).operations
        assert [(op.product, len(op.predecessors)) for op in operations] == [("A", 0), ("A", 1), ("B", 0)]


def test_an_ods_file_shows_its_percentages_errors_and_hidden_rows(tmp_path):
    rows = [["A", "Saw", 100, 1, 0.125], ["B", "Saw", 100, 1, 0.125], ["C", "Saw", 7, 1, 0]]
    frame = pd.DataFrame(rows, columns=["order", "machine", "quantity", "per piece", "scrap %"])
    frame.to_excel(plain := io.BytesIO(), index=False, engine="odf")

    def saved(old, new):
        with zipfile.ZipFile(plain) as source, zipfile.ZipFile(tmp_path / "a.ods", "w") as target:
            for name in source.namelist():
                target.writestr(name, re.sub(old, new, source.read(name)))
        return tmp_path / "a.ods"

    cell = rb'office:value-type="float"(?=[^>]*"%s")'
    assert facts(isched.read(saved(cell % b"0.125", b'office:value-type="percentage"')))[:2] == [(113, None)] * 2
    with pytest.warns(isched.IschedWarning, match="0.1 is 0.1%"):
        with pytest.raises(isched.InputError, match="row 4, column C .* spreadsheet error"):
            isched.read(saved(cell % b"7", rb'\g<0> xmlns:x="urn:x" x:value-type="error"'))
        with pytest.raises(isched.InputError, match="hidden rows are planned like the others: 2, 3, 4"):
            isched.read(saved(b"<table:table-row", rb'\g<0> table:visibility="collapse"'), strict=True)


def test_more_rows_than_a_sheet_holds(tmp_path, product_h, monkeypatch):
    monkeypatch.setattr(xlsx, "MOST_ROWS", len(product_h))
    with pytest.raises(isched.UnsupportedError, match="a sheet holds .* write JSON or CSV"):
        isched.write(product_h, tmp_path / "a.xlsx")
    assert not list(tmp_path.iterdir())


def test_a_large_crew_takes_one_row(tmp_path):
    machines = [{"machine": "Lathe", "count": 20}, {"machine": "Setter", "count": 50}]
    problem = isched.explode([{"order": "A", "machine": "Lathe+Setter", "time": 1}], machines=machines, name="a")
    isched.write(problem, tmp_path / "a.xlsx")
    assert (isched.read(tmp_path / "a.xlsx"), openpyxl.load_workbook(tmp_path / "a.xlsx").active.max_row) == (
        problem,
        2,
    )


@pytest.fixture(scope="module")
def planned():
    return isched.solve(isched.read("example:plant"), "greedy")


def test_the_planners_workbook(tmp_path, planned):
    isched.save(planned, tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert book.sheetnames == [
        "schedule",
        "orders",
        "work lists",
        "load",
        "notes",
        "parts of orders",
        "purchases",
        "work orders",
        "outside",
    ]
    assert [cell.value for cell in book["schedule"][1]][:5] == ["operation", "machine", "start", "end", "product"]
    assert book["schedule"]["C2"].value == datetime(2027, 1, 4, 6)
    assert all(sheet.auto_filter.ref and sheet.freeze_panes == "A2" for sheet in book)
    orders = pd.read_excel(tmp_path / "plan.xlsx", "orders")
    assert (orders["lateness (h)"].clip(lower=0) * orders["weight"]).sum() == pytest.approx(planned.value / 60, abs=0.2)
    load = pd.read_excel(tmp_path / "plan.xlsx", "load").groupby("machine or group")["load (h)"].sum()
    sawing = sum(op.modes[0].duration for op in planned.schedule.problem.operations if op.modes[0].machines == ("Saw",))
    assert load["Saw"] == pytest.approx(sawing / 60, abs=0.05)
    assert load["Bench (all 2)"] == pytest.approx(load["Bench 1"] + load["Bench 2"], abs=0.1)


@pytest.mark.skipif(not shutil.which("soffice"), reason="no LibreOffice on PATH")
def test_a_plan_saved_by_a_spreadsheet_program_reads_back(tmp_path, planned):
    isched.save(planned, tmp_path / "plan.xlsx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    subprocess.run(
        ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", "saved", "plan.xlsx"],
        cwd=tmp_path,
        check=True,
    )
    assert isched.read_schedule(tmp_path / "saved" / "plan.xlsx", planned.schedule.problem) == planned.schedule


def test_a_plan_in_the_plants_folder_is_no_table_of_it(tmp_path, planned, root):
    folder = shutil.copytree(root / "isched_core" / "examples" / "plant", tmp_path / "plant")
    for name in ("plan.xlsx", "plan.csv"):
        isched.save(planned, folder / name)
    (folder / "~$plan.xlsx").write_text("lock")
    assert isched.read(folder, strict=True) == planned.schedule.problem

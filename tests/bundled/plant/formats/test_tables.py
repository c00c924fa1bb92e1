import datetime
import io
import re
import zipfile

import openpyxl
import pytest

import isched_core as isched

CLEAN = "operation,machine,duration,successor\n轴,车床,4,10\n轴,Mill,6.5,10\ncasing,Mill,9,10\n10,Mill+Crane,3,\n"
HEAD = "operation,machine,duration,successor\n"


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "routing").write_bytes(content.encode() if isinstance(content, str) else content)
        return isched.read(tmp_path / "routing", **options)

    return read


def workbook(merge=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if merge:
        book.worksheets[0].merge_cells(merge)
    book.save(output := io.BytesIO())
    return output.getvalue()


ROWS = [
    ["Op", "Work Center", "Duration (h)", "Parent"],
    ["轴", "车床", 4, 10.0],
    ["轴", "Mill", 6.5, 10],
    ["casing", "Mill", "9", "10"],
    [10.0, "Mill+Crane", 3],
]
ORDINARY = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "gbk": CLEAN.replace(HEAD, "工序,设备,工时,紧后工序\n").encode("gbk"),
    "semicolons": "sep=;\n" + CLEAN.replace(",", ";").replace("6.5", "6,5"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "title": "Routing of the pump, rev. 3\n\n,,,\n" + CLEAN.replace("casing", "\n,,,\ncasing") + "\n\n,,,\n",
    "spaces": CLEAN.replace(",", " ,\u00a0").replace("+", " + "),
    "excel ids": CLEAN.replace(",10\n", ",10.0\n").replace("\n10,", "\n10.0,"),
    "other columns": "Note,TIME,Depends On,Equipment,Task\n"
    'x,4,,车床,轴\n,6.5,-,Mill,轴\n,9,,Mill,casing\n,3,"轴, casing",Mill+Crane,10',
    "successor on the first mode only": CLEAN.replace("6.5,10", "6.5,"),
    "workbook": workbook(Notes=[["hello"]], Routing=[["Pump"], [], *ROWS]),
    "merged cells": workbook(merge="A2:A3", Routing=ROWS),
}


@pytest.mark.filterwarnings("ignore:.*not UTF-8")
@pytest.mark.parametrize("variant", ORDINARY)
def test_an_ordinary_file_gives_the_same_as_a_clean_one(read, variant):
    assert read(ORDINARY[variant]) == read(CLEAN)


@pytest.mark.parametrize(
    ("encoding", "name"), [("cp1252", "Fräse größer"), ("cp1251", "Токарный станок"), ("gbk", "车床")]
)
def test_a_code_page_is_named_in_a_warning(read, encoding, name):
    with pytest.warns(isched.IschedWarning, match="--encoding"):
        assert read(f"{HEAD}a,{name},1,\n".encode(encoding)).machines == (name,)


def test_overrides_and_the_note_on_columns(read):
    notes = []
    content = "Schritt,Stroj,Doba,Colour\na,Frézka,1,2\n".encode("cp852")
    problem = read(
        content,
        encoding="cp852",
        columns={"operation": "schritt", "machine": "Stroj", "duration": "Doba"},
        note=notes.append,
    )
    assert problem.machines == ("Frézka",)
    assert notes == ["Columns used: Schritt as operation, Stroj as machine, Doba as duration; ignored: Colour"]


def test_a_misspelt_constraint_column_is_not_dropped_in_silence(read):
    with pytest.warns(isched.IschedWarning, match="'relase' is ignored"):
        read("operation,machine,duration,relase\na,M,1,5\n")


def test_choices_and_ids_that_repeat_across_products(read):
    problem = read(
        "product,op,machine,time,next\nA,cut,S|T,1,fit\nA,fit,B,1,\nB,cut,S,2,fit\nB,fit,B,1,pack\n,pack,B,1,\n"
    )
    assert {op.id: op.predecessors for op in problem.operations} == {
        "A/cut": (), "A/fit": ("A/cut",), "B/cut": (), "B/fit": ("B/cut",), "pack": ("B/fit",),
    }  # fmt: skip
    assert [mode.machines for mode in problem.operations[0].modes] == [("S",), ("T",)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (HEAD + 'a,M,"1,500",\n', "row 2, column C (duration): '1,500' is ambiguous: it may mean 1500 or 1.5"),
        ("op;machine;time;next\na;M;1.500;\n", "'1.500' is ambiguous"),
        (HEAD + "a,M1,1,\nb,m1,1,\n", "row 3, column B (machine): 'm1' differs from 'M1' in row 2"),
        (HEAD + "a,M,2026-01-05,\n", "is a date"),
        (
            workbook(Plan=[ROWS[0], ["a", "M", datetime.date(2026, 1, 5)]]),
            "sheet 'Plan', row 2, column C (Duration (h)): '2026-01-05 00:00:00' is a date",
        ),
        (workbook(Plan=[ROWS[0], ["a", "M", "#DIV/0!"]]), "the spreadsheet error #DIV/0!"),
        (workbook(Plan=[ROWS[0], ["a", "M", 1, "=A9"]]), "its formula has no saved value"),
        (workbook(One=ROWS, Two=ROWS), "pick one with FILE#SHEET"),
        (HEAD + "a,M,1,\na,M,2,\n", "row 3, column C (duration): 'a' takes 2 here, but 1 on M in row 2"),
        (HEAD + "a,M,1,b\na,N,1,c\nb,M,1,\nc,M,1,\n", "'a' has the successor 'b' in row 2"),
        (HEAD + "a,M,6,5,b\nb,M,1,\n", "the row is longer than the header"),
        (HEAD + "a,M+-,1,\n", "write A+B for both, A|B for either"),
        (HEAD + 'a,M,1,"b\nb,M,1,\n', "never closed"),
        ("op,machine,Time (min),Due (h),release,next\na,M,1,2,3,\n", "its unit is not given"),
        ("op,task,machine,time\na,b,M,1\n", "column A (op) and column B (task) could each be the operation"),
        ("operation,machine,Doba\na,M,1\n", "--column duration=HEADER"),
        (HEAD, "no operations"),
    ],
    ids=lambda value: value[-30:] if isinstance(value, str) else "workbook",
)
def test_nothing_ambiguous_is_guessed(read, content, message):
    with pytest.raises(isched.InputError, match=re.escape(message)):
        read(content)


def test_all_errors_are_reported_together(read):
    with pytest.raises(isched.InputError) as caught:
        read(HEAD + "shaft,M+,4,fitt\ncasing,Mill,-9,fit\nfit,Mill,soon,\n")
    assert re.findall(r"row \d, column \w", str(caught.value)) == [
        "row 2, column B",
        "row 2, column D",
        "row 3, column C",
        "row 4, column C",
    ]
    assert "did you mean 'fit'" in str(caught.value)


def test_a_formula_counts_with_its_saved_value(read):
    output = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(workbook(Plan=[ROWS[0], ["a", "M", "=2*3"]]))) as old,
        zipfile.ZipFile(output, "w") as new,
    ):
        for name in old.namelist():
            new.writestr(name, re.sub(rb"</f><v ?/>|</f><v></v>", b"</f><v>6</v>", old.read(name)))
    assert read(output.getvalue()).operations[0].modes[0].duration == 6


def test_a_workbook_that_unpacks_too_large(read):
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", bytes(201 * 10**6))
    with pytest.raises(isched.InputError, match="unpacked.*200 MB"):
        read(output.getvalue())


@pytest.mark.parametrize(
    "transport", ["from,to,time\nA,B,2\nB,A,0.5\n", "Transport times\n,B,A,Spare\nA,2,-,1\nB,0,0.5,1\n"]
)
def test_transport_and_breaks_as_files_or_sheets(read, tmp_path, transport):
    routing, breaks = HEAD + "a,A,1,b\nb,B,1,\n", "machine,from,to\nB,3,4\n"
    (tmp_path / "t.csv").write_text(transport)
    (tmp_path / "b.csv").write_text(breaks)
    problem = read(routing, transport=tmp_path / "t.csv", breaks=tmp_path / "b.csv")
    assert (problem.transport, problem.breaks) == (((0, 2), (0.5, 0)), {"B": ((3, 4),)})
    sheets = {
        f"Sheet{k}": [line.split(",") for line in text.splitlines()]
        for k, text in enumerate((transport, routing, breaks))
    }
    assert read(workbook(**sheets)) == problem


def test_a_transport_matrix_must_cover_every_machine(read):
    with pytest.raises(isched.InputError, match="no columns for the machine 'Crane'; did you mean 'Crame'"):
        read(
            workbook(
                Routing=ROWS,
                Transport=[["", "车床", "Mill", "Crame"], *([m, 0, 0, 0] for m in ("车床", "Mill", "Crane"))],
            )
        )


def test_rows_as_dicts():
    rows = [
        {"Task": 1, "Machine": "A", "Time": 2.5, "After": float("nan")},
        {"Task": 2, "Machine": "A|B", "Time": "1", "After": [1]},
    ]
    assert isched.solve(isched.Problem.from_rows(rows)).value == 3.5


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Serie,Op,Machine,Time\nA,10,Saw,4\nB,10,Lathe,7\n", "though their 'Serie' differs"),
        ("op,machine,time,Predecessor,Predecessor 2\na,M,1,,\n", "'Predecessor 2' is ignored"),
        ("product,op,machine,time,next\nA,a,M,1,paint\nA,paint,M,1,\nB,a,M,1,paint\n", "of another product"),
        (workbook(Plan=ROWS, Skills=[["machine", "worker"], ["Mill", "Ann"]]), "are ignored, though.*'Skills'"),
        (HEAD + "a,Fräse,1,\nb,Fraese,1,\n", "planned as two machines"),
    ],
    ids=range(5),
)
def test_what_is_often_not_meant_gets_a_warning(read, content, message):
    with pytest.warns(isched.IschedWarning, match=message):
        assert not read(content).breaks


def test_slips_that_would_read_as_something_else(read, tmp_path):
    with pytest.raises(isched.InputError, match="'M1/M2' names several machines"):
        read(HEAD + "a,M1,1,\nb,M2,1,\nc,M1/M2,1,\n")
    with pytest.raises(isched.InputError, match="row 2.*longer than the header"):
        read("op,machine,next,duration,due\na,M,b,6,5,\nb,M,,1,9\n")
    (tmp_path / "t.csv").write_text("from,to,time (min)\nM,M,30\n")
    problem = read("op,machine,Duration (h)\na,M,1\n", transport=tmp_path / "t.csv")
    assert (problem.unit, problem.operations[0].modes[0].duration, problem.transport) == ("min", 60, ((30,),))

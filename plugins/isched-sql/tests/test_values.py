"""No value changes on its way through a query."""

import random
import sqlite3
from contextlib import closing
from datetime import date, datetime, time
from pathlib import Path

import pytest

import isched_core as isched
from isched_core.bundled.plant.formats.text import dump_text
from isched_core.bundled.plant.formats.xlsx import dump_workbook
from isched_sql import source
from isched_sql.source import Sql
from isched_sql.worker import reply_to

PLANTS = Path(__file__).parent / "plants"
pytestmark = pytest.mark.filterwarnings("ignore::isched_core.IschedWarning")


def first_operation(path, mapping):
    return isched.read(PLANTS / path, mapping=PLANTS / mapping, strict=True, require_mapped=True).operations[0]


@pytest.mark.parametrize("extension", ["db", "xlsx"])
def test_numbers_stay_numbers(extension):
    op = first_operation(f"sql-numbers-as-text/numeric.{extension}", "sql-numbers-as-text/numeric.toml")
    assert op.modes[0].duration == 10


def test_numbers_that_stay_text_are_not_sorted_as_words():
    with pytest.raises(isched.InputError, match=r"t.x is text.*::DOUBLE"):
        Sql().query("SELECT max(x) FROM t", {"t": {"x": ["2,5", "10", "9,5"]}})


def test_a_number_does_not_join_a_text_with_leading_zeros():
    op = first_operation("sql-join-casts-text/in", "sql-join-casts-text/m.toml")
    assert [mode.machines for mode in op.modes] == [("Saw",)]
    with pytest.raises(isched.InputError, match=r"10 in a\.key does not match '010' in b\.id"):
        Sql().query("FROM a JOIN b AS other ON a.key = other.id", {"a": {"key": ["10"]}, "b": {"id": ["010"]}})


def test_a_key_that_looks_like_no_value_finds_its_partner():
    tables = {"a": {"key": ["1", "NA"]}, "b": {"key": ["1", "NA"], "name": ["Saw", "Mill"]}}
    assert Sql().query("SELECT name FROM a JOIN b USING (key) ORDER BY name", tables)[0][1:] == [["Mill"], ["Saw"]]


def test_midnight_stays_midnight():
    assert first_operation("sql-midnight-due/in", "sql-midnight-due/m.toml").due == 60


def test_a_query_may_give_months():
    assert first_operation("month-in-query/in", "month-in-query/map.toml").due == 31 * 24


@pytest.mark.parametrize("name", ["julian.db", "epoch.db"])
def test_dates_that_sqlite_keeps_as_numbers(name):
    path, columns = PLANTS / "sqlite-dates" / name, {"release": "release (date)", "due": "due (date)"}
    with pytest.raises(isched.InputError, match=r'Julian days or Unix times.*"release \(date\)"'):
        isched.read(path, start="2027-01-04", strict=True)
    problem = isched.read(path, start="2027-01-04", strict=True, mapping={"sheets": {"orders": {"columns": columns}}})
    assert problem.operations[0].release == 8 * 60


def test_reading_a_database_leaves_nothing_beside_it(tmp_path):
    with closing(sqlite3.connect(path := tmp_path / "erp.db")) as database:
        database.executescript("PRAGMA journal_mode = WAL; CREATE TABLE t AS SELECT 'A' job, 'Saw' machine, 5 minutes")
    assert (len(isched.read(path)), list(tmp_path.iterdir())) == (1, [path])


NAMES = ["1", "2", "10", "010", "NA", "null", "1.1", "1.10", "2.50", "1E5", "Saw"]
TIMES = ["2.125", "10", "9.375", "2.50", "1.500", "4h", "1:30", 2.125, 10, time(1, 30)]
DUES = ["2027-01-05", "2027-01-05 00:00", "n/a", "20270107", date(2027, 1, 6), datetime(2027, 1, 6, 8, 30)]


def outcome(path, mapping):
    try:
        return isched.read(path, mapping=mapping, start="2027-01-04").operations
    except isched.InputError as error:
        return str(error).rpartition("): ")[2]


@pytest.mark.parametrize("extension", ["csv", "xlsx"])
def test_selecting_everything_gives_the_same_plant_as_no_query(tmp_path, monkeypatch, extension):
    monkeypatch.setattr(source, "answer", lambda text, tables: reply_to(text, tables, 1000))  # no process for each
    path, mapping = tmp_path / f"work.{extension}", {"tables": {"routings": {"sql": "SELECT * FROM work"}}}
    plants = 0
    for draw in map(random.Random, range(15)):
        pools = [draw.sample(own, 2) for own in (NAMES, NAMES, NAMES, TIMES, DUES)]
        rows = [["order", "step", "machine", "time (min)", "due"], *([*map(draw.choice, pools)] for _ in range(3))]
        path.write_bytes(dump_workbook({"work": rows}) if extension == "xlsx" else dump_text(rows, ","))
        direct = outcome(path, None)
        assert outcome(path, mapping) == direct
        plants += not isinstance(direct, str)
    assert plants > 2

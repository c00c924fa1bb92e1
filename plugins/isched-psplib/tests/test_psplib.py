from pathlib import Path

import pytest

import isched_core as isched

SMALL = (Path(__file__).parent / "small.sm").read_text()


@pytest.fixture
def read(tmp_path):
    def read(text, name="small.sm", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return isched.read(tmp_path / name)

    return read


def test_jobs_become_operations_with_demands(read):
    problem = read(SMALL)
    assert (problem.name, dict(problem.resources), problem.machines) == ("small", {"R1": 4, "R2": 2}, ())
    assert problem.operations[2] == isched.Operation("3", (isched.Mode((), 4, {"R1": 2, "R2": 1}),), ("1",))
    assert problem.operations[5].predecessors == ("3", "4", "5")
    # Job 3 can run beside neither 2 nor 4, so the critical path of 5 is not to be had.
    assert isched.solve(problem, "greedy").schedule.makespan == 7


def test_the_content_is_recognised_under_any_name_and_encoding(read):
    assert read(SMALL.replace("\n", "\r\n"), "small.txt", "utf-16") == read(SMALL)


def test_the_release_date_holds(read):
    problem = read(SMALL.replace("4      0        7", "4     10        7"))
    assert isched.solve(problem, "greedy").schedule.makespan == 17


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("  3      1     4       2    1", "  3      1     4       2", "line 28 should have job 3"),
        ("  4      1     3       0    2\n", "", "has 6 jobs, but REQUESTS/DURATIONS has 5"),
        ("   3        1          1           6\n", "", "line 18 should have job 3"),
        ("2   3   4", "2   3", "line 16 should have job 1"),
        ("2   3   4", "2   3   9", "the successor 9 is none of the 6 jobs"),
        ("  5      1     2 ", "  5      1     x ", "line 30: 'x' is not a whole number"),
        ("   2        1 ", "   2        3 ", "job 2 has 3 modes"),
        ("  R 1  R 2\n    4", "  R 1  N 1\n    4", "nonrenewable"),
        ("  R 1  R 2\n    4", "  R 1  D 1\n    4", "headings name a doubly constrained resource"),
        ("RESOURCEAVAILABILITIES", "", "AVAILABILITIES is missing"),
        ("3        5\n", "3        5\n 2 4 0 7 3 5\n", "2 projects"),
        ("    4    2\n", "    2    2\n", "R1"),
    ],
)
def test_a_faulty_file_is_refused_with_the_cause(read, old, new, message):
    assert SMALL.count(old) == 1
    with pytest.raises(isched.IschedError, match=message):
        read(SMALL.replace(old, new))


def test_it_is_not_written(read, tmp_path):
    with pytest.raises(isched.UnsupportedError):
        isched.write(read(SMALL), tmp_path / "out.sm")

import json
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import isched_core as isched

TAILLARD = "Nb of jobs, Nb of Machines\r\n 2 2 0 0 0 0\r\nTimes\r\n 3 4\r\n 5 0\r\nMachines\r\n 1 2\r\n 2 1\r\n"
ONE_SHOP = {
    "orlib": "# a comment\n 2  2\n0 3 1 4\n\n1 5 0 0",
    "orlib collection": "Prose.\n+++\n instance one\n+++\n A 2x2 instance\n 2 2\n 0 3 1 4\n 1 5 0 0\n+++ EOF",
    "taillard": TAILLARD,
    "fjs": "2\t2\t1.0\r\n2 1 1 3 1 2 4\r\n2 1 2 5 1 1 0\r\n",
    "fjs from 0": "2 2\n2 1 0 3 1 1 4\n2 1 1 5 1 0 0\n",
    "birgin": "4 2 2\n0 1\n2 3\n1 0 3\n1 1 4\n1 1 5\n1 0 0",
    "birgin with labels": "2 0\n4\t2\t2\t\n0 1 J1\n2 3 J2\n1 0 3\n1 1 4\n1 1 5\n1 0 0\n",
}


def read(tmp_path, content, suffix=""):
    (tmp_path / "file").write_bytes(content if isinstance(content, bytes) else content.encode())
    return isched.read(f"{tmp_path / 'file'}{suffix}")


def shape(problem):
    return [array.tolist() for array in problem.arrays[1:-3]]


@pytest.mark.parametrize("dialect", ONE_SHOP)
def test_every_dialect_is_told_from_its_content(tmp_path, dialect):
    problem = read(tmp_path, ONE_SHOP[dialect])
    assert [op.modes for op in problem.operations] == [
        (isched.Mode((m,), t),) for m, t in [("M1", 3), ("M2", 4), ("M2", 5), ("M1", 0)]
    ]
    assert problem.arrays.predecessors.tolist() == [0, 2]


def test_a_file_of_several_needs_a_name(tmp_path):
    content = TAILLARD + TAILLARD.replace("3 4", "9 4")
    assert read(tmp_path, content, "#2").operations[0].modes[0].duration == 9
    with pytest.raises(isched.InputError, match="2 instances.*FILE#NAME"):
        read(tmp_path, content)


def one(**fields):
    return json.dumps({"operations": [{"id": "a", "modes": [{"machines": ["M"], "duration": 1}], **fields}]})


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the file is empty"),
        (one()[:-9], "line 1, column 59: the JSON ends too soon"),
        ('{"operations":' + "[" * 100_000, "nested too deeply"),
        (one(predecesors=[]), "operations[0] ('a'): unknown key 'predecesors'; did you mean 'predecessors'?"),
        (one(due=float("nan")), "the due date must be finite"),
        (one(release=-1), "the release must not be negative"),
        (one(pausable="no"), "pausable must be true or false"),
        (one().replace("1}", "1e999}"), "over the limit"),
        (one().replace('"a"', '"a", "id": "b"'), "the key 'id' appears twice"),
        ('{"version": 5, "operations": []}', "version is 5"),
        ('{"format": "isched-schedule", "operations": []}', "'isched-problem' is needed"),
        ("1000000000 0 5\n", "line 1: 1,000,000,000 operations are over the limit of 200,000"),
        ("1000000000 2\n0 1 1 1\n", "over the limit of 200,000"),
        ("3 2\n0 3 1 4\n1 5 0 1\n", "line 1: the header promises 3 jobs, but only 2 follow"),
        ("2 2\n0 3 1 4\n1 5 0", "line 3: a job needs 2 pairs"),
        ("2 2\n0 3 1 4\n1 5 2 1", "line 3: machine 2 is outside the range 0 to 1"),
        ("2 2\n0 3 1 4\n1 -5 0 1", "line 3: the duration must not be negative"),
        ("2 2 1\n2 1 1 3 1 2 4\n2 1 2 5 1", "line 3: the line ends in the middle of an operation"),
        ("2 2 1\n0 1\n1 0\n1 0 1\n1 0 1", "cycle: O1 -> O2 -> O1"),
        (TAILLARD[:-6], "promises 2 rows of machines"),
        ("hello there", "none of the known formats"),
        (bytes(range(256)), "binary file"),
        (b"PK\x03\x04 cut short", "not a readable xlsx"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_bad_files_get_file_place_and_cause(tmp_path, content, message):
    with pytest.raises(isched.InputError, match=f"^{re.escape(str(tmp_path))}/file: .*{re.escape(message)}"):
        read(tmp_path, content)


def test_a_file_over_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "big").open("wb") as file:
        file.truncate(200 * 10**6 + 1)
    with pytest.raises(isched.InputError, match="200 MB"):
        isched.read(tmp_path / "big")


@pytest.mark.filterwarnings("ignore::isched_core.IschedWarning")
@settings(max_examples=600)
@given(st.sampled_from([*ONE_SHOP.values(), one(due=3), "op,machine,time,next\na,M|N,1,b\nb,M+N,2.5,\n"]), st.data())
def test_a_damaged_file_is_read_or_refused_but_never_crashes(tmp_path, content, data):
    start = data.draw(st.integers(0, len(content)))
    noise = data.draw(
        st.sampled_from(["", "0", "-1", "1.5", " ", "\n", "x", '"', "null", "[]", "{}", ",", "9" * 25, "\0"])
    )
    try:
        assert len(read(tmp_path, content[:start] + noise + content[start + data.draw(st.integers(0, 12)) :])) > 0
    except isched.InputError as error:
        assert str(error).startswith(str(tmp_path))


@pytest.mark.parametrize(
    ("dialect", "original"),
    [
        ("dag_extra_first_line_DAFJS01.txt", "dafjs/DAFJS01"),
        ("dag_hash_comments_YFJS03", "yfjs/YFJS03"),
        ("dag_no_final_newline_DAFJS01.txt", "dafjs/DAFJS01"),
        ("dag_tabs_job_labels_DAFJS01.txt", "dafjs/DAFJS01"),
        ("dag_three_column_arcs_fattahi1.txt", "dialects/fjs_plain_fattahi1.txt"),
        ("dag_transport_matrix_DAFJS01.txt", "dag_transport/DAFJS01.txt"),
        ("fjs_crlf_decimal_Mk02.fjs", "brandimarte/Mk02.fjs"),
        ("fjs_unused_machines_Mk06.fjs", "brandimarte/Mk06.fjs"),
        ("fjs_zero_based_two_numbers_mk01.txt", "dialects/fjs_crlf_tabs_Mk01.fjs"),
        ("jsp_hash_comments_ft06", "dialects/jsp_plain_ft06.txt"),
        ("jsp_zero_duration_orb07", "dialects/orlib_multi_jobshop1.txt#orb07"),
        ("jsp_padded_ta01", "dialects/taillard_multi_crlf_tai15_15.txt#1"),
    ],
)
def test_dialects_found_in_the_wild(benchmarks, dialect, original):
    assert shape(isched.read(benchmarks / "dialects" / dialect)) == shape(isched.read(benchmarks / original))


def test_every_instance_of_the_collections_solves(benchmarks):
    names = [f"orlib_multi_jobshop1.txt#{k}" for k in range(1, 83)] + ["fjs_padded_edata_mt06.fjs"]
    for name in names + [f"taillard_multi_crlf_tai15_15.txt#{k}" for k in range(1, 11)]:
        problem = isched.read(benchmarks / "dialects" / name)
        assert isched.check(problem, isched.solve(problem, "greedy").schedule) == []


@pytest.mark.parametrize("end", ["", " -1 -1"])
def test_jobs_of_unequal_length_that_revisit_a_machine(tmp_path, end):
    (tmp_path / "shop.txt").write_text(f"3 2\n0 3 1 4 0 2{end}\n1 5{end}\n0 1{end}\n")
    problem = isched.read(tmp_path / "shop.txt")
    assert [op.id for op in problem.operations] == ["J1-1", "J1-2", "J1-3", "J2-1", "J3-1"]
    assert problem.operations[2].modes == (isched.Mode(("M1",), 2),)


@pytest.mark.parametrize("content", ["2 2\n0 3 1 4\n1 5", "2 2\n0 3 -1 -1\n1 5 0 2"])
def test_a_last_job_that_was_cut_short_is_still_refused(tmp_path, content):
    (tmp_path / "shop.txt").write_text(content)
    with pytest.raises(isched.InputError, match="line 3.*truncated"):
        isched.read(tmp_path / "shop.txt")

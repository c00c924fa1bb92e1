import json
import os
import pty
import signal
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest

import isched_core as isched

COMMAND = Path(sys.executable).with_name("isched")


def test_solve_with_no_arguments(cli):
    summary = cli("solve").stdout
    assert "makespan   280 (bound 280, gap 0.0%, optimal)" in summary
    assert [line[:2] for line in summary.splitlines()[5:8]] == ["M1", "M2", "M3"]


def test_json_is_all_of_standard_output_and_records_a_rerun(cli):
    arguments = ["solve", "example:winch", "--solver", "ga", "--max-evaluations", 300, "--json"]
    first = json.loads(
        cli(*arguments, "--set", "mate=isa-pct.two_point", "--set", "mutate=isa-rdnogt.movable_range").stdout
    )
    assert (first["format"], first["version"], first["status"]) == ("isched-schedule", 1, "feasible")
    assert {"isched-core", "isched-pct", "isched-ogt"} <= first["versions"].keys()
    settings = [f"--set={key}={value}" for key, value in first["parameters"].items()]
    assert json.loads(cli(*arguments, "--seed", first["seed"], *settings).stdout)["operations"] == first["operations"]


def test_a_planner_s_round(cli, tmp_path):
    cli("convert", "example:shop", "routing.xlsx")
    solved = cli(
        "solve",
        "routing.xlsx",
        "--objective",
        "tardiness",
        "--max-evaluations",
        500,
        "-o",
        "plan.xlsx",
        "-o",
        "plan.json",
    )
    assert "Pump C" in solved.stdout
    assert "Sheet 'breaks' used as breaks" in solved.stderr
    assert "Feasible" in cli("check", "routing.xlsx", "plan.xlsx").stdout

    (tmp_path / "down.csv").write_text("machine,from,to\nMill,5,9\n")
    replanned = cli(
        "reschedule",
        "routing.xlsx",
        "plan.json",
        "--breaks",
        "down.csv",
        "--now",
        5,
        "--max-evaluations",
        500,
        "--json",
    )
    assert json.loads(replanned.stdout)["objective"] == "tardiness"
    assert json.loads(replanned.stdout)["changes"]["moved"]

    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    last = book.active[book.active.max_row]
    last[2].value = 0
    book.save(tmp_path / "plan.xlsx")
    assert f"precedence: '{last[0].value}' starts at 0" in cli("check", "routing.xlsx", "plan.xlsx", status=1).stdout
    assert "not feasible" in cli("report", "routing.xlsx", "plan.xlsx", "-o", "plan.html").stderr
    assert "not feasible" in (tmp_path / "plan.html").read_text()


def test_each_trade_off_can_be_saved(cli, tmp_path):
    output = cli(
        "solve", "example:shop", "--solver", "nsga2", "--max-evaluations", 300, "--front", "f.csv", "--json"
    ).stdout
    saved = [isched.read_schedule(path).makespan for path in sorted(tmp_path.glob("f-*.csv"))]
    assert saved == [point["makespan"] for point in json.loads(output)["front"]] != []


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "nothing.csv"], "nothing.csv: it cannot be read"),
        (["solve", "example:product-x"], "did you mean"),
        (["solve", "--set", "x"], "KEY=VALUE"),
        (["solve", "--solver", "ga", "--set", "populaton=3"], "did you mean 'population'"),
        (["solve", "example:winch", "--time-limit", 600, "-o", "no/plan.json"], "the folder no does not exist"),
        (["solve", "-o", "plan.doc"], "names no output format"),
        (["solve", "--time-limit", "soon"], "--time-limit"),
        (["convert", "example:winch", "winch.csv"], "does not support transport"),
        (["list", "solver"], "did you mean 'solvers'"),
        (["describe", "isa-ptc"], "did you mean 'isa-pct'"),
        (["generate", "--operations", "many"], "a number or a range"),
        (["bench", "example:shop"], "missing --solver and --out"),
        (["bench", "example:shop", "--solver", "ga:mate=bogus", "--out", "x"], "unknown mate operator 'bogus'"),
        (["solve", "example:shop", "--column", "duration=x"], "--column is for tables"),
        (["new-plugin", "../x"], "cannot name a plugin"),
        (["new-plugin", "greedy"], "installed"),
    ],
)
def test_bad_input_exits_with_2(cli, arguments, message):
    done = cli(*arguments, status=2)
    assert (done.stdout, message in done.stderr) == ("", True), done.stderr


def test_an_output_never_replaces_the_problem(cli, tmp_path):
    cli("convert", "example:product-h", "h.csv")
    before = (tmp_path / "h.csv").read_bytes()
    assert "input file" in cli("solve", "h.csv", "-o", "h.csv", status=2).stderr
    assert (tmp_path / "h.csv").read_bytes() == before
    cli("convert", "h.csv", "f-1.csv")
    assert "input file" in cli("solve", "f-1.csv", "--front", "f.csv", status=2).stderr


def test_a_failed_write_leaves_the_old_file(tmp_path, product_h, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / "h.json").write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(isched.InputError, match="No space left"):
        isched.write(product_h, tmp_path / "h.json")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_names_do_not_act_on_the_terminal(cli, tmp_path):
    isched.write(
        isched.ProblemBuilder("[/bold]\x1b[2J").add("a", "[red]\x07", 1, product=":smile:", due=0).build(),
        tmp_path / "p.json",
    )
    summary = cli("solve", "p.json", PYTHONIOENCODING="ascii").stdout
    assert all(text in summary for text in (r"[/bold]\x1b[2J", r"[red]\x07", ":smile:"))
    assert "\x1b" not in summary


def test_progress_shows_on_a_terminal_and_ctrl_c_saves_the_best(cli, tmp_path):
    cli("generate", "--preset", "bom", "--multi-device", 0.3, "--seed", 1, "-o", "big.json")
    screen, terminal = pty.openpty()
    arguments = [COMMAND, "solve", "big.json", "--time-limit", "120", "-o", "plan.json"]
    with subprocess.Popen(
        arguments, cwd=tmp_path, stderr=terminal, stdout=subprocess.PIPE, env={**os.environ, "TERM": "xterm"}
    ) as process:
        os.close(terminal)
        seen = b""
        while b"(bound " not in seen:
            seen += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        assert b"interrupted" in process.communicate(timeout=100)[0]
    os.close(screen)
    assert process.returncode == 130
    cli("check", "big.json", "plan.json")


@pytest.mark.parametrize("arguments", [["--help"], ["list"], ["describe", "cpsat"]])
def test_looking_around_imports_nothing_heavy(cli, arguments):
    imported = {
        line.split("|")[-1].strip() for line in cli(*arguments, PYTHONPROFILEIMPORTTIME="1").stderr.splitlines()
    }
    assert "typer" in imported
    assert not imported & {"numba", "matplotlib", "ortools", "scipy", "networkx", "openpyxl"}


def test_only_the_first_run_compiles(cli, tmp_path):
    first, second = (
        cli("solve", "--solver", "greedy", NUMBA_CACHE_DIR=str(tmp_path / "cache")).stderr for _ in range(2)
    )
    assert ("Compiling" in first, "Compiling" in second) == (True, False)


def test_a_small_plant_whose_objective_is_proven_compiles_nothing(cli, tmp_path):
    pytest.importorskip("ortools")
    cold = cli("solve", "example:gearworks", "--time-limit", 5, "--json", NUMBA_CACHE_DIR=str(tmp_path / "cache"))
    assert json.loads(cold.stdout)["status"] == "optimal"
    assert "Compiling" not in cold.stderr


def test_reconstructions_are_marked(cli):
    marked = {line.split()[0] for line in cli("list", "solvers").stdout.splitlines() if "(reconstruction)" in line}
    rules = {"acpm", "cpfs-cj", "isa-cmpew", "isa-std", "lsa", "misatps"}
    assert marked == rules | {"csa-vcldc", "isa-cpts", "isa-hga", "isa-ormt"}
    assert "Reconstruction: " in cli("describe", "lsa").stdout
    assert "isa-pct.two_point" in cli("describe", "isa-pct").stdout

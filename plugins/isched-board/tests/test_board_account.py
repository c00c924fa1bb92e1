"""What the board says after something has gone wrong. It runs in the test's process, which is quicker."""

import asyncio
import errno
import json
import socket
import threading
import time
from datetime import datetime
from pathlib import Path

import pytest

import isched_core as isched
from isched_board import edits, entries, questions
from isched_board.board import Board
from isched_board.files import Files
from isched_board.form import Form
from isched_board.server import listen
from isched_core.bundled.commands.reading import Reading

pytestmark = pytest.mark.filterwarnings("ignore::isched_core.IschedWarning")
GEAR, DAY = "W-110/Gear/10", 1440
TUESDAY_AT_9, THURSDAY_AT_10 = DAY + 540, 3 * DAY + 600
RUSH = {"order": "R-1", "item": "Drum", "quantity": 2, "due": 3 * DAY, "weight": 5}


@pytest.fixture
def reopen(folder):
    files = Files(Reading(), str(folder / "plant"), folder / "plan.xlsx")
    return lambda now=None: Board(files, {"solver": "greedy"}, str(files.workbook), now, 0.1)


@pytest.fixture
def board(reopen):
    with reopen() as opened:
        yield opened


def start(board, action, **fields):
    if "operation" in fields:
        fields["operation"] = board.draft.problem.index[fields["operation"]]
    return action(board, Form(json.dumps({"seconds": 0.1, "now": 0, **fields}).encode()))


def do(board, action, **fields):
    """The answer, or the outcome of the search that it starts."""
    answer = start(board, action, **fields)
    while "job" in answer and not board.status()["job"]["outcome"]:
        time.sleep(0.01)
    return board.status()["job"]["outcome"] if "job" in answer else answer


def down(machine, start, end):
    return {"machine": machine, "from": start, "to": end}


def on(board, machine):
    return sorted((each for each in board.draft.placements.values() if machine in each.machines), key=lambda x: x.start)


def test_a_pin_that_a_breakdown_makes_impossible_is_named_and_its_machine_let_go(board):
    do(board, edits.move, operation=GEAR, start=THURSDAY_AT_10, machine="Lathe B")
    do(board, edits.move, operation="W-112/Drum/10")
    said = do(board, entries.breakdown, **down("Lathe B", 2 * DAY, 10 * DAY + 600), now=2 * DAY)["message"]
    assert f"The pin of {GEAR} to 2027-01-07 10:00 on Lathe B + Early setter could not be kept" in said
    assert board.draft.placements[GEAR].machines[0] == "Lathe A"
    assert board.draft.pinned == {"W-112/Drum/10"} and said.count("The pin") == 1


@pytest.mark.parametrize("minutes_after_the_pin", [-5, 5])
def test_a_pin_that_an_actual_runs_into_is_named(board, minutes_after_the_pin):
    first, second = on(board, "Saw")[:2]
    do(board, edits.move, operation=second.id)
    overrun = {"start": first.start, "end": second.end + 60, "now": second.start + minutes_after_the_pin}
    assert f"The pin of {second.id} to" in do(board, entries.actual, operation=first.id, **overrun)["message"]
    assert not board.draft.pinned and not board.draft.result.violations


def test_an_entry_outlives_a_board_that_is_closed_during_its_search(reopen, monkeypatch):
    is_searching, is_over = threading.Event(), threading.Event()

    def endless(*_, **__):
        is_searching.set()
        is_over.wait()
        raise isched.InputError("the test is over")

    with monkeypatch.context() as patch, reopen() as board:
        patch.setattr(isched, "reschedule", endless)
        start(board, entries.order, **RUSH, now=TUESDAY_AT_9)
        assert is_searching.wait(60)
    is_over.set()
    for _ in range(2):
        with reopen() as board:
            assert board.status()["step"] == "Entered the order R-1" and "R-1/Drum/10" in board.draft.placements


def test_now_does_not_go_back(reopen):
    with reopen() as board:
        do(board, entries.replan, now=TUESDAY_AT_9)
        for action in (entries.replan, entries.order, questions.promise, questions.compare):
            with pytest.raises(isched.InputError, match="Now cannot be before 2027-01-05 09:00"):
                do(board, action, **RUSH, now=TUESDAY_AT_9 - 1)
    with pytest.raises(isched.InputError, match="Now cannot be before 2027-01-05 09:00"):
        reopen(datetime(2027, 1, 4, 7))


def test_changes_are_those_between_the_two_plans_on_the_screen(reopen):
    def account(board):
        changes = board.draft.result.changes
        return {move.id: move[1:] for move in changes.moved}, set(changes.added), board.draft.result.earlier_finishes

    with reopen() as board:
        saw, told = on(board, "Saw")[0], []
        for action, fields in [
            (entries.actual, {"operation": saw.id, "start": saw.start, "end": 540, "now": 540}),
            (edits.move, {"operation": GEAR, "start": 7 * DAY + 420, "machine": "Lathe B"}),
            (edits.move, {"operation": "W-112/Drum/10", "start": 8 * DAY + 420}),
            (entries.breakdown, down("Hobber", TUESDAY_AT_9, 2 * DAY + 840) | {"now": TUESDAY_AT_9}),
            (entries.order, RUSH | {"now": TUESDAY_AT_9}),
            (edits.unpin, {"operation": GEAR}),
            (entries.replan, {"now": 2 * DAY, "stability": "low"}),
        ]:
            old = board.draft.placements
            assert "error" not in do(board, action, **fields)
            new = board.draft.placements
            moved = {id: (*old[id][1:3], *new[id][1:3]) for id in old if old[id][1:3] != new[id][1:3]}
            finishes = {each.product: each.end for each in sorted(old.values(), key=lambda each: each.end)}
            told.append((moved, new.keys() - old.keys(), finishes))
            assert account(board) == told[-1]
        assert all(moved for moved, _, _ in told[:4])
    with reopen() as board:
        for expected in reversed(told):
            assert account(board) == expected
            board.go(-1)


def test_a_breakdown_until_midnight_ends_then(board):
    do(board, entries.breakdown, **down("Hobber", TUESDAY_AT_9, 2 * DAY), now=TUESDAY_AT_9)
    assert any(2 * DAY < each.start < 3 * DAY for each in on(board, "Hobber"))


def test_the_workbook_is_not_up_to_date_once_it_is_replaced_or_deleted(board):
    workbook = board.files.workbook
    assert board.status()["isSaved"]
    for harm in (workbook.unlink, lambda: workbook.write_bytes(b"another")):
        board.save(None)
        assert board.status()["isSaved"] and not board.status()["isReplaced"]
        harm()
        assert board.status()["isReplaced"] and not board.status()["isSaved"]


def test_saving_onto_a_file_that_another_program_holds(board, monkeypatch):
    def refuse(*_):  # as Windows does while Excel has the file open
        raise PermissionError(errno.EACCES, "The file is being used by another process")

    do(board, edits.move, operation=GEAR)
    before = {path: path.read_bytes() for path in board.files.workbook.parent.glob("*.*")}
    with monkeypatch.context() as patch, pytest.raises(isched.InputError, match=r"plan\.xlsx.*used by another process"):
        patch.setattr(Path, "replace", refuse)
        board.save(None)
    assert before == {path: path.read_bytes() for path in board.files.workbook.parent.glob("*.*")}
    assert not board.status()["isSaved"]
    board.save(None)
    assert board.status()["isSaved"]


@pytest.mark.parametrize(
    ("action", "fields", "error"),
    [
        (entries.breakdown, down("Hober", 60, 120), "Machine: unknown machine or group 'Hober'"),
        (entries.order, RUSH | {"item": "Drun"}, "Item: "),
        (questions.compare, {"change": "shift", "days": "Sax", "opens": "06:00", "closes": "14:00"}, ": Days: "),
    ],
)
def test_an_error_names_the_field_and_the_entry_is_not_kept(reopen, action, fields, error):
    with reopen() as board:
        said = do(board, action, **fields)["error"]
    assert error in said and "row" not in said and "column" not in said
    with reopen() as board:
        assert board.status()["step"] == "Read plan.xlsx"


def test_small_replies_are_sent_at_once():
    async def option_of_a_connection():
        accepted = asyncio.Queue()
        async with await asyncio.start_server(lambda _, writer: accepted.put_nowait(writer), sock=listening):
            with socket.create_connection(listening.getsockname()):
                writer = await accepted.get()
                option = writer.get_extra_info("socket").getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)
                writer.close()
        return option

    with listen(0) as listening:
        assert asyncio.run(option_of_a_connection())

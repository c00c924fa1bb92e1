"""What is done at once, with no search. Each action takes the board and a form, and returns the page's answer."""

from typing import Any

from isched_board.board import Board
from isched_board.form import Form, place_of


def move(board: Board, form: Form) -> dict[str, Any]:
    """With no start, it pins the operation where it is."""
    old = board.draft
    id, start = form.operation(old.problem), form.time("start", old.problem) if "start" in form else None
    new = old.moved(id, start, form.text("machine") if "machine" in form else None)
    board.edit(label := f"Pinned {id} to {place_of(new, id)}", new)
    moved = [each for each in new.placements.values() if each != old.placements[each.id] or each.id == id]
    bars = [[new.problem.index[op], team, float(start), float(end), op == id] for op, team, start, end, _ in moved]
    others = len(moved) - 1
    made_way = f"; {others:,} other operation{'s' * (others > 1)} made way" if others else ""
    return {"message": label + made_way, "bars": bars}


def unpin(board: Board, form: Form) -> dict[str, Any]:
    id = form.operation(board.draft.problem)
    board.edit(label := f"Unpinned {id}", board.draft.unpinned(id))
    return {"message": label}


def undo(board: Board, _: Form) -> dict[str, Any]:
    return {"message": f"Undone: {board.go(-1)}"}


def redo(board: Board, _: Form) -> dict[str, Any]:
    return {"message": f"Done again: {board.go(1)}"}


def save(board: Board, form: Form) -> dict[str, Any]:
    board.save(form.text("onDisk") if "onDisk" in form else None)
    return {"message": f"Saved {board.files.workbook}"}

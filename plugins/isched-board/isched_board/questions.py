"""Promise and compare. An answer is a list of blocks: a text, a table, or a button that goes on to a rush order."""

import math
from collections.abc import Callable
from typing import Any

import isched_core as isched
from isched_board import rows
from isched_board.board import Board
from isched_board.form import Form, moment_of, text_of, time_of
from isched_core.plugin import Number, Run

_MOST_ORDERS = 300
_MOST_CHANGES = 5


def _when(time: Number | None, plan: isched.Result, board: Board, kind: str = "time") -> Any:
    """For the page to spell. The plan's clock may begin on another day than the board's."""
    assert plan.schedule.problem is not None
    return "" if time is None else {kind: time_of(moment_of(time, plan.schedule.problem), board.draft.problem)}


def promise(board: Board, form: Form) -> dict[str, Any]:
    item, quantity, seconds = form.text("item").strip(), form.number("quantity", 0.001), form.seconds()
    now = board.now_in(form)

    def search(progress: Callable[[Run], None]) -> dict[str, Any]:
        problem, plan = board.files.reread(board.draft.result)
        options = {"solver": board.search["solver"], "time_limit": seconds, "progress": progress}
        answer = isched.promise(problem, plan, item, quantity, now=now, **options)
        order = {"item": item, "quantity": quantity, "now": form.time("now", board.draft.problem)}
        return {"title": f"{quantity:,} × {item}", "blocks": _promised(answer, board, order)}

    return board.start("Looking for a date", seconds, search)


def _promised(answer: Any, board: Board, order: dict[str, Any]) -> list[dict[str, Any]]:
    def when(time: Number | None, kind: str = "time") -> Any:
        return _when(time, answer.plan, board, kind)

    texts: list[Any] = [["It can be finished by ", when(answer.finish), ", and no other order suffers."]]
    texts += [f"That assumes {each.quantity} × {each.item}, which nothing covers." for each in answer.shortages]
    if answer.first_finish < answer.finish:
        payers = ". These orders pay:" if answer.setbacks else "."
        texts.append(["If it goes first, it is finished by ", when(answer.first_finish), payers])
    else:
        texts.append("Going first would not make it sooner.")
    setbacks = [[name, when(due, "due"), when(planned), when(finish)] for name, due, planned, finish in answer.setbacks]
    limits = [[cause, at, {"length": float(time)}] for cause, at, time in answer.limits]
    return [
        *({"text": text} for text in texts),
        *_table(["Order", ">Due", ">Planned", ">Would finish"], setbacks),
        *_table(["What limits it", "At", ">Time"], limits),
        {"label": "Enter it as an order", "order": order | {"due": when(answer.finish)["time"], "weight": 1}},
    ]


def _table(headings: list[str], lines: list[list[Any]]) -> list[dict[str, Any]]:
    return [{"headings": headings, "rows": lines}] if lines else []


def compare(board: Board, form: Form) -> dict[str, Any]:
    """The form is one change, and may hold further ones."""
    seconds, now = form.seconds(), board.now_in(form)
    changes = dict(_change(each, board) for each in [*form.parts("further changes", _MOST_CHANGES - 1), form])

    def search(progress: Callable[[Run], None]) -> dict[str, Any]:
        problem, plan = board.files.reread(board.draft.result)
        options: dict[str, Any] = {key: value for key, value in board.search.items() if value} | {"progress": progress}
        unchanged, *changed = isched.compare(problem, plan, changes, now=now, time_limit=seconds, **options).values()
        return {
            "title": f"Each replanned from {text_of(now)}, with {seconds:g} s to search",
            "blocks": _compared({"Unchanged": unchanged, **dict(zip(changes, changed, strict=True))}, board),
        }

    return board.start("Comparing", (1 + len(changes)) * seconds, search)


def _change(form: Form, board: Board) -> tuple[str, dict[str, Any]]:
    """In words, and as `isched.compare` takes it."""
    problem = board.draft.problem
    match form.text("change"):
        case "like":
            return f"With one more like {form.text('like')}", {"one more like": form.text("like").strip()}
        case "shift":
            row = rows.shift(form)
            calendar = f" for {row['calendar']}" if "calendar" in row else ""
            return f"With the shift {row['days']} {row['from']}–{row['to']}{calendar}", {"shifts": [row]}
        case "machine":
            row = rows.machine(form)
            details = "".join(f", {key} {value}" for key, value in row.items() if key != "machine")
            return f"With the machine {row['machine']}{details}", {"machines": [row]}
        case "breakdown":
            row = rows.breakdown(form, problem)
            return f"With the breakdown of {row['machine']}, {row['from']} to {row['to']}", {"breaks": [row]}
        case "order":
            row = rows.order(form, problem)
            text = f"With the order {row['order']}, {row['quantity']:g} × {row['item']}, due {row['due']}"
            return f"{text}, weight {row['weight']:g}", {"orders": [row]}
    raise isched.InputError("a change is one of: like, shift, machine, breakdown, order")


def _deliveries(plan: isched.Result) -> dict[str, tuple[Number, Number | None]]:
    """By order, its finish and its due date."""
    assert plan.schedule.problem is not None
    by_end = sorted(plan.schedule.problem.operations, key=lambda op: (plan.schedule[op.id].end, op.due is not None))
    return {op.product: (plan.schedule[op.id].end, op.due) for op in by_end if op.product}


def _compared(plans: dict[str, isched.Result], board: Board) -> list[dict[str, Any]]:
    """A column for each plan. The first is that of the unchanged plant."""
    results, headings = list(plans.values()), [f">{name}" for name in plans]
    deliveries = [_deliveries(plan) for plan in results]
    late = [{order for order, (end, due) in each.items() if due is not None and end > due} for each in deliveries]
    totals: list[list[Any]] = [
        ["Late orders", *map(len, late)],
        ["Lateness, weighted", *({"length": float(plan.schedule.tardiness)} for plan in results)],
        ["All done", *(_when(plan.schedule.makespan, plan, board) for plan in results)],
    ]
    dues = {
        order: (due, plan) for plan, own in zip(results, deliveries, strict=True) for order, (_, due) in own.items()
    }

    def line(order: str) -> list[Any]:
        finishes = [
            [_when(own[order][0], plan, board), " late" * (order in missed)] if order in own else ""
            for plan, own, missed in zip(results, deliveries, late, strict=True)
        ]
        return [order, _when(*dues[order], board, "due"), *finishes]

    def spread(order: str) -> float:
        ends = [float(own[order][0]) if order in own else -math.inf for own in deliveries]
        return max(ends) - min(ends)

    moved = sorted(filter(spread, dues), key=spread, reverse=True)
    notes = {name: plan.schedule.problem.notes if plan.schedule.problem else () for name, plan in plans.items()}
    remarks = [
        f"{name}: {note.removeprefix('Warning: ')}"
        for name, own in notes.items()
        for note in own
        if note.startswith("Warning: ") and note not in notes["Unchanged"]
    ]
    remarks += [f"{name}, this rule is broken: {each}" for name, plan in plans.items() for each in plan.violations[:1]]
    ending = f"; these {_MOST_ORDERS} differ most." if moved[_MOST_ORDERS:] else "."
    remarks.append(f"{len(moved):,} of {len(dues):,} orders finish at another time{ending}")
    return [
        *_table(["In total", *headings], totals),
        *({"text": remark} for remark in remarks),
        *_table(["Order", ">Due", *headings], list(map(line, moved[:_MOST_ORDERS]))),
    ]

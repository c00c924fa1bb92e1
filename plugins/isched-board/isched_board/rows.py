"""Forms as rows of a plant's tables."""

from datetime import datetime, time, timedelta
from typing import Any

from isched_board.form import Form, text_of
from isched_core import InputError, Problem


def _is_midnight(moment: Any) -> bool:
    return isinstance(moment, datetime) and moment.time() == time()


def _as_an_end(moment: Any) -> Any:
    """A table takes a date with no time of day for the end of that day."""
    return str((moment - timedelta(days=1)).date()) if _is_midnight(moment) else as_cell(moment)


def as_cell(moment: Any) -> Any:
    """A date as text, which the journal can hold."""
    return text_of(moment) if isinstance(moment, datetime) else moment


def _given(form: Form, *names: str) -> dict[str, Any]:
    return {name: form.text(name).strip() for name in names if name in form}


def breakdown(form: Form, problem: Problem) -> dict[str, Any]:
    if form.time("to", problem) <= form.time("from", problem):
        raise InputError("the breakdown must end after it begins")
    start, end = form.moment("from", problem), form.moment("to", problem)
    until = _as_an_end(end) if _is_midnight(start) else as_cell(end)
    return {"machine": form.text("machine"), "from": as_cell(start), "to": until}


def order(form: Form, problem: Problem) -> dict[str, Any]:
    name = form.text("order").strip()
    if any(op.product == name for op in problem.operations):
        raise InputError(f"there is an order {name} already")
    dates = {"release": as_cell(form.moment("now", problem)), "due": _as_an_end(form.moment("due", problem))}
    amounts = {"quantity": form.number("quantity", 0.001), "weight": form.number("weight")}
    return {"order": name, "item": form.text("item").strip(), **amounts, **dates}


def shift(form: Form) -> dict[str, Any]:
    return _given(form, "calendar") | {"days": form.text("days"), "from": form.text("opens"), "to": form.text("closes")}


def machine(form: Form) -> dict[str, Any]:
    count = {"count": form.number("count", 1)} if "count" in form else {}
    return {"machine": form.text("machine"), **_given(form, "group", "calendar"), **count}

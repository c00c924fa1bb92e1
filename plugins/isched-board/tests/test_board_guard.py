"""Who may talk to the board, and what it makes of bad requests."""

import json

import psutil
import pytest


def test_it_listens_on_the_loopback_alone(board):
    connections = psutil.Process(board.process.pid).net_connections()
    assert [each.laddr.ip for each in connections if each.status == psutil.CONN_LISTEN] == ["127.0.0.1"]


@pytest.mark.parametrize("query", ["", "token=", "token=guess", "token=%C3%A9"])
def test_it_needs_the_token(board, query):
    answers = [board.request(*request, query=query) for request in (["/"], ["/status"], ["/stop", "{}"])]
    assert [status for status, _ in answers] == [403] * 3
    assert "W-104" not in answers[0][1]


@pytest.mark.parametrize(
    "headers", [{"Host": "plant.example"}, {"Origin": "http://plant.example"}, {"Origin": "null"}, {"Origin": None}]
)
def test_it_takes_edits_only_from_its_own_page(board, headers):
    before = board.status["version"]
    assert board.request("/move", json.dumps({"version": before, "operation": 0}), **headers)[0] == 403
    assert board.status["version"] == before


@pytest.mark.parametrize("path", ["/plan.xlsx", "/plant/orders.csv", "/board.css", "/script/main.js", "/operation/999"])
def test_it_serves_no_file(board, path):
    assert board.request(path)[0] in (404, 405)


def test_a_request_has_a_largest_size(board):
    assert board.request("/move", json.dumps({"version": "x" * 70_000}))[0] == 413


@pytest.mark.parametrize("body", ["", "[]", "{", "[" * 5000, '{"version": 1}'])
def test_a_body_that_is_no_form_is_refused(board, body):
    assert board.request("/move", body)[0] == 422


@pytest.mark.parametrize(
    ("action", "fields", "error"),
    [
        ("move", {"operation": -1}, "the operation must be a number from 0 to 180"),
        ("move", {"operation": 0, "start": float("nan")}, "the start must be a number"),
        ("move", {"operation": 0, "start": -60}, "before the plan begins"),
        ("move", {"operation": 0, "machine": ["Saw"]}, "give the machine"),
        ("replan", {"now": 0, "seconds": 1e9}, "the seconds must be a number from 0.1 to 3,600"),
        ("actual", {"operation": 0, "start": 50, "end": 90, "now": 10, "seconds": 1}, "must start before now"),
        ("undo", {}, "there is nothing to undo"),
    ],
)
def test_a_bad_field_is_named(board, action, fields, error):
    assert error in board.do(action, 422, **fields)["error"]


@pytest.mark.parametrize("number", ["181", "9" * 5000, "-1", "x"], ids=["next", "long", "negative", "text"])
def test_no_such_operation(board, number):
    assert board.request(f"/operation/{number}")[0] == 404

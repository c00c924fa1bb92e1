"""The board's addresses. It serves the page and answers it, and reads no file by a name from a request."""

import functools
import html
import re
import secrets
import socket
from collections.abc import Callable
from contextlib import suppress
from importlib import resources
from typing import Any

import uvicorn
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, Response
from starlette.routing import Route

from isched_board import edits, entries, questions
from isched_board.board import Board, ConflictError
from isched_board.form import Form
from isched_board.guard import LOOPBACK, Guard
from isched_core import InputError, IschedError
from isched_core.plugin import Draft, report_page

_LARGEST_REQUEST = 64 * 1024
_EDITS = edits.move, edits.unpin, edits.undo, edits.redo, edits.save
_SEARCHES = entries.replan, entries.actual, entries.breakdown, entries.order, questions.promise, questions.compare
#: Each is posted to the address of its name.
_ACTIONS = {action.__name__: action for action in (*_EDITS, *_SEARCHES)}


def listen(port: int) -> socket.socket:
    try:
        # Only on a socket that names its protocol does asyncio send small replies at once, and not 40 ms later.
        return socket.socket(proto=socket.IPPROTO_TCP, fileno=socket.create_server((LOOPBACK, port)).detach())
    except OSError as error:
        raise InputError(f"the port {port} cannot be used: {error.strerror}; leave --port out for a free one") from None


def serve(board: Board, listening: socket.socket) -> None:
    """Until Ctrl-C."""
    port, token = listening.getsockname()[1], secrets.token_urlsafe(24)
    # An access log would show the token.
    quiet: dict[str, Any] = {"access_log": False, "log_level": "warning", "server_header": False}
    plain: dict[str, Any] = {"ws": "none", "lifespan": "off", "proxy_headers": False, "timeout_graceful_shutdown": 3}
    server = uvicorn.Server(uvicorn.Config(Guard(application(board), port, token), **quiet, **plain))
    print(f"The board is at http://{LOOPBACK}:{port}/?token={token}\nCtrl-C closes it; no edit is lost.", flush=True)
    with suppress(KeyboardInterrupt):
        server.run([listening])


def application(board: Board) -> Starlette:
    def page(_: Request) -> Response:
        step, draft = board.current
        return HTMLResponse(_page(step.number, draft))

    def status(_: Request) -> Response:
        return JSONResponse(board.status())

    def operation(request: Request) -> Response:
        draft, number = board.draft, request.path_params["number"]
        if not re.fullmatch("[0-9]{1,9}", number) or int(number) >= len(draft.problem):
            raise HTTPException(404)
        return JSONResponse({"machines": draft.machines_for(draft.problem.operations[int(number)].id)})

    def stop(request: Request) -> Response:
        board.stop()
        return status(request)

    def act(action: Callable[[Board, Form], dict[str, Any]], form: Form) -> Response:
        with board.editing(form.text("version")):
            return JSONResponse(action(board, form) | {"status": board.status()})

    async def edit(request: Request) -> Response:
        if (action := _ACTIONS.get(request.path_params["action"])) is None:
            raise HTTPException(404)
        return await run_in_threadpool(act, action, Form(await request.body()))

    routes = [
        Route("/", page),
        Route("/status", status),
        Route("/operation/{number}", operation),
        Route("/stop", stop, methods=["POST"]),
        Route("/{action}", edit, methods=["POST"]),
    ]
    return Starlette(routes=routes, exception_handlers={IschedError: _refusal}, max_body_size=_LARGEST_REQUEST)


def _refusal(_: Request, error: Exception) -> Response:
    if isinstance(error, ConflictError):
        return JSONResponse({"error": str(error), **error.details}, 409)
    return JSONResponse({"error": str(error)}, 422)


@functools.lru_cache(maxsize=1)
def _page(version: int, draft: Draft) -> str:
    files = resources.files("isched_board")
    style, markup = (files.joinpath(name).read_text("utf-8") for name in ("board.css", "board.html"))
    scripts = [file for file in files.joinpath("script").iterdir() if file.name.endswith(".js")]
    scripts.sort(key=lambda file: file.name != "main.js")
    calendars = "".join(f'<option value="{html.escape(name)}">' for name in draft.calendars)
    markup += f'<datalist id="calendars">{calendars}</datalist>'
    return report_page(
        draft.result,
        markup=f'<style>{style}</style>{markup}<div id="board-version" data-part data-version="{version}"></div>',
        modules={f"board/{file.name.removesuffix('.js')}": file.read_text("utf-8") for file in scripts},
    )

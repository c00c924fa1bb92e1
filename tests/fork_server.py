"""Runs commands in forks of a process that has imported the slow libraries, but nothing of isched."""

import gc
import os
import runpy
import signal
import sys
import tempfile
from subprocess import CompletedProcess

import matplotlib.figure  # noqa: F401
import scipy.stats  # noqa: F401
import typer  # noqa: F401
from compile_once import take_turns
from numba.core.registry import cpu_target


def serve(receive, send):
    cpu_target.target_context.refresh()  # imports numba's implementations
    take_turns()
    gc.freeze()
    while True:
        command, folder, environment, seconds = receive()
        with tempfile.TemporaryFile("w+") as stdout, tempfile.TemporaryFile("w+") as stderr:
            if not (pid := os.fork()):
                os.dup2(stdout.fileno(), 1)
                os.dup2(stderr.fileno(), 2)
                signal.alarm(seconds)
                return become(command, folder, environment)
            status = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
            stdout.seek(0)
            stderr.seek(0)
            send(CompletedProcess(command, status, stdout.read(), stderr.read()))


def become(command, folder, environment):
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    sys.path[:0] = filter(None, environment.get("PYTHONPATH", "").split(os.pathsep))
    sys.argv = command
    runpy.run_path(command[0], run_name="__main__")

"""The slow checks that are not tests. tox has pytest collect them, so that they share the cores with the tests."""

import configparser
import shlex
import subprocess
import sys
from pathlib import Path


def check(root, program, *arguments):
    command = [Path(sys.executable).with_name(program), *arguments]
    done = subprocess.run(command, cwd=root, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_types(root):
    check(root, "mypy")


def test_the_manual_builds_without_warnings(root):
    settings = configparser.ConfigParser(interpolation=None)
    settings.read(root / "tox.ini")
    check(root, *shlex.split(settings["testenv:docs"]["commands"]))

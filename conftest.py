import gc
import os
import runpy
import shutil
import signal
import sys

import pytest

# Long files go first, so that no core waits for them at the end. The manual's examples compile most kernels, so the
# files beside them are those that need few. The packaging tests then take copies of the kernels.
FIRST = [
    "tests/static_checks.py",
    "tests/release/test_docs.py",
    "tests/bundled/study/test_mishaps.py",
    "tests/bundled/study/test_bench.py",
    "tests/bundled/",
    "tests/across_plugins/",
    "tests/release/test_packaging.py",
    "plugins/isched-memetic/",
]


@pytest.fixture(scope="session", autouse=True)
def ctrl_c_is_heard():
    """A shell starts background jobs with Ctrl-C ignored, and the tests that press it would wait for ever."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.fixture(scope="module")
def browser():
    """The system's Chromium, for the tests of the report and of the board."""
    sync_api = pytest.importorskip("playwright.sync_api")
    executable = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if executable is None:
        pytest.skip("no Chromium on PATH")
    flags = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
    with sync_api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable, args=[*flags, "--disable-gpu"])


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than there are cores, because many tests wait for a time limit, a browser or a process."""
    return os.cpu_count() + 1


def pytest_configure(config):
    if hasattr(config, "workerinput") and sys.platform == "linux":
        runpy.run_path(config.rootpath / "tests/compile_once.py")["take_turns"]()


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: [*map(item.nodeid.startswith, FIRST), True].index(True))
    gc.freeze()  # what has been imported stays, and need not be searched for cycles again

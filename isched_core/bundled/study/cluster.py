"""Runs a study's jobs on a Dask cluster, and says so when the cluster goes away."""

import logging
import queue
import secrets
import time
from collections.abc import Generator, Mapping, Sequence
from contextlib import suppress
from importlib import metadata
from typing import Any

from isched_core.bundled.study.isolation import ChildPool
from isched_core.bundled.study.records import CUT_SHORT, RESUME_ADVICE, Outcome, StudyJob
from isched_core.errors import InputError, PluginError
from isched_core.registry import CORE

_CONNECT_SECONDS = 10
# Long enough for a nanny to restart its worker.
_SECONDS_WITHOUT_WORKERS = 15
#: On a worker, by study.
_children: dict[str, ChildPool] = {}


def run_on_cluster(
    jobs: Sequence[StudyJob], address: str, distributions: Mapping[str, str]
) -> Generator[tuple[StudyJob, Outcome], None, None]:
    """`distributions` are the names and versions that every worker must have."""
    try:
        import distributed
    except ImportError:
        raise InputError(f'a cluster needs dask.distributed: install {CORE} with its extra, as ".[cluster]"') from None
    api: Any = distributed
    try:
        client = api.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    connection_errors = (OSError, api.CancelledError, api.client.ClosedClientError)
    study, futures = secrets.token_hex(8), {}
    try:
        _require_workers(client, address, distributions)
        futures = {client.submit(_run_on_worker, job, study, dict(distributions), pure=False): job for job in jobs}
        for future in _as_completed(client, list(futures), address):
            try:
                outcome = future.result()
            except api.KilledWorker:
                outcome = Outcome(CUT_SHORT, "every Dask worker that took this run died")
            yield futures.pop(future), outcome
            future.release()
    except connection_errors as error:
        raise _lost_scheduler(address) from error
    finally:
        if client.status == "running":
            with suppress(*connection_errors):
                client.cancel(list(futures))
                client.run(_stop_children, study, on_error="ignore", callback_timeout=_CONNECT_SECONDS)
        _close(client)


def _close(client: Any) -> None:
    """A client that is trying to reconnect logs a traceback when it is closed."""
    log = logging.getLogger("distributed.client")
    was_disabled, log.disabled = log.disabled, True
    with suppress(OSError):  # which includes running out of time
        client.close(timeout=_CONNECT_SECONDS)
    log.disabled = was_disabled


def _lost_scheduler(address: str) -> InputError:
    return InputError(f"the connection to the Dask scheduler at {address} was lost. {RESUME_ADVICE}")


def _require_workers(client: Any, address: str, distributions: Mapping[str, str]) -> None:
    try:
        client.wait_for_workers(1, timeout=6 * _CONNECT_SECONDS)
    except TimeoutError:
        raise InputError(f"the Dask scheduler at {address} has no workers") from None
    for name, version in distributions.items():
        # A function of the standard library, which even a worker without isched can run.
        for worker, found in client.run(metadata.version, name, on_error="return").items():
            if not isinstance(found, OSError):  # a worker that has just died is no reason to stop
                _require_version(f"the Dask worker {worker}", name, version, found)


def _as_completed(client: Any, futures: list[Any], address: str) -> Generator[Any, None, None]:
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
    for future in futures:
        future.add_done_callback(finished.put)
    last_sign_of_life, left = time.monotonic(), len(futures)
    while left:
        try:
            future = finished.get(timeout=1)
        except queue.Empty:
            if client.status != "running":
                raise _lost_scheduler(address) from None
            if client.nthreads(callback_timeout=6 * _CONNECT_SECONDS):
                last_sign_of_life = time.monotonic()
            elif time.monotonic() - last_sign_of_life > _SECONDS_WITHOUT_WORKERS:
                raise InputError(f"the Dask scheduler at {address} has no workers left. {RESUME_ADVICE}") from None
        else:
            yield future
            last_sign_of_life, left = time.monotonic(), left - 1


def _require_version(who: str, name: str, wanted: str, found: object) -> None:
    if found != wanted:
        has = f"has version {found} of" if isinstance(found, str) else "lacks"
        raise PluginError(f"{who} {has} {name}; install {name} {wanted} there and run the same command again")


def _run_on_worker(job: StudyJob, study: str, distributions: Mapping[str, str]) -> Outcome:
    # Checked again, for a worker that joined after the study began.
    for name, version in distributions.items():
        found = next((distribution.version for distribution in metadata.distributions(name=name)), None)
        _require_version("a Dask worker", name, version, found)
    return _children.setdefault(study, ChildPool()).run(job)


def _stop_children(study: str) -> None:
    """The closed pool stays in the table, so that a run which was about to begin finds it closed."""
    _children.setdefault(study, ChildPool()).close()

"""Where a study's runs go: local processes, or a Dask cluster."""

from collections.abc import Generator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from importlib import metadata
from typing import Any

from isched_core.errors import InputError, PluginError
from isched_core.experiments.isolation import Children
from isched_core.experiments.jobs import Job, Outcome
from isched_core.registry import CORE

_CONNECT_SECONDS = 10
_children_of_this_dask_worker = Children()


def run_locally(jobs: Sequence[Job], workers: int) -> Generator[tuple[Job, Outcome], None, None]:
    children, threads = Children(), ThreadPoolExecutor(workers)
    try:
        futures = {threads.submit(children.run, job): job for job in jobs}
        for future in as_completed(futures):
            yield futures.pop(future), future.result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        children.close()


def run_on_cluster(
    jobs: Sequence[Job], address: str, distributions: Mapping[str, str]
) -> Generator[tuple[Job, Outcome], None, None]:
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
    with client:
        try:
            client.wait_for_workers(1, timeout=6 * _CONNECT_SECONDS)
        except TimeoutError:
            raise InputError(f"the Dask scheduler at {address} has no workers") from None
        for name, version in distributions.items():
            # A function of the standard library, which even a worker without isched can run.
            for worker, found in client.run(metadata.version, name, on_error="return").items():
                if not isinstance(found, OSError):  # a worker that has just died is no reason to stop
                    _require_version(f"the Dask worker {worker}", name, version, found)
        futures = {client.submit(_run_on_worker, job, dict(distributions), pure=False): job for job in jobs}
        for future in api.as_completed(list(futures), loop=client.loop):
            try:
                outcome = future.result()
            except api.KilledWorker:
                outcome = Outcome("crashed", "every Dask worker that took this run died")
            yield futures.pop(future), outcome
            future.release()


def _require_version(who: str, name: str, wanted: str, found: object) -> None:
    if found != wanted:
        has = f"has version {found} of" if isinstance(found, str) else "lacks"
        raise PluginError(f"{who} {has} {name}; install {name} {wanted} there and run the same command again")


def _run_on_worker(job: Job, distributions: Mapping[str, str]) -> Outcome:
    # Checked again, for a worker that joined after the study began.
    for name, version in distributions.items():
        found = next((distribution.version for distribution in metadata.distributions(name=name)), None)
        _require_version("a Dask worker", name, version, found)
    return _children_of_this_dask_worker.run(job)

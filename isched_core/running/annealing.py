"""The outer loop of simulated annealing, for searches whose inner loop is a kernel."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor

from isched_core.model.schedule import Schedule, Timing
from isched_core.running.run import Run


def anneal(run: Run, chains: Sequence[Callable[[int, float], Timing | None]], *, cycle: int, step: int) -> None:
    """Run annealing chains side by side in threads, and cool them again and again until the run is done.

    The chains keep in step, so a run under an evaluation limit can be repeated.

    Args:
        run: Its budget is spent, and it is offered what the chains return.
        chains: One for each worker. Each is called with the number of evaluations to make and with how far the cooling
            has come, from 0 to 1. It returns its best schedule if that has changed, or else None.
        cycle: The evaluations of one chain in one cooling. The last cooling is faster, so that it ends with the budget.
        step: The evaluations of one call, which should take some milliseconds.
    """
    with ThreadPoolExecutor(len(chains)) as pool:
        while not run.done:
            length, seconds = max(1, min(cycle, run.evaluations_left // len(chains))), run.seconds_left
            size = min(step, length // 20 + 1)
            for made in range(0, length, size):
                progress = max(made / length, 1 - run.seconds_left / max(seconds, 1e-9) if run.time_limit else 0)
                left = run.evaluations_left
                counts = [max(0, min(size, left - place * size)) for place in range(len(chains))]
                calls = [pool.submit(chain, count, progress) for chain, count in zip(chains, counts, strict=True)]
                run.count(sum(counts))
                for timing in filter(None, [call.result() for call in calls]):
                    run.offer(Schedule.from_timing(run.problem, timing))
                if run.done:
                    return

"""`misatps` and `interchange`."""

from isched_core import Schedule
from isched_core.plugin import ALL_FEATURES, Parameter, Run, Solver
from isched_multidevice.interchange import ADJUSTMENTS, one_pass, working_view
from isched_multidevice.time_selection import misatps

# Kept back from a time limit, to place the operations that misatps has not reached.
_FINISH_SECONDS_PER_OPERATION = 4e-6


class Misatps(Solver):
    summary = "Places the reversed product chain by chain, each operation at its best time point"
    source = "Zhang, Zhang, Wang, Xin, Complexity 2020, 1-10"
    reconstruction = (
        "Rebuilt from an outline. Our choices: how chains are cut and their ties broken, which time points are legal, "
        "what a trial pushes back, and the handling of flexible machines, transport, dates and graphs other than trees."
    )
    supports = ALL_FEATURES - {"tardiness"}

    def solve(self, run: Run) -> Schedule:
        reserve = _FINISH_SECONDS_PER_OPERATION * len(run.problem)
        timing = misatps(run.problem, lambda: run.done or run.seconds_left < reserve)
        run.count()
        return Schedule.from_timing(run.problem, timing)


class Interchange(Solver):
    summary = "Improves the misatps schedule, or an initial one, by swapping adjacent parallel operations"
    source = "Wang, Zhang, Cao, Lai, EURASIP Journal on Wireless Communications and Networking 2021:104"
    supports = ALL_FEATURES
    parameters = {
        "adjustment": Parameter(
            "gap_insertion",
            "after a swap, move operations into earlier idle periods, or keep every other machine order",
            choices=ADJUSTMENTS,
        ),
        "repeat": Parameter(False, "make further passes until one improves nothing; the paper makes one"),
    }

    def solve(self, run: Run) -> None:
        if run.best is None:
            run.offer(Misatps().solve(run))
        view = working_view(run.problem)
        while not run.done:
            base = run.best
            assert base is not None
            for swap in one_pass(view, base.timing(), run.parameters["adjustment"], lambda: run.done):
                run.count()
                run.offer(swap.schedule)
            if run.best is base or not run.parameters["repeat"]:
                return

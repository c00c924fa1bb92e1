"""`isa-seps`, `dcpm` and `djssa`."""

from isched_core import Schedule
from isched_core.plugin import ALL_FEATURES, AppendDecoder, GapDecoder, Ints, Parameter, Run, Solver
from isched_seps.prescheduling import by_priority, fusion_order, plan_subtrees
from isched_seps.rules import horizontal_order, place, vertical_order

_PAPER = "Xie, Teng, Ardyanti, Yu, CMES 134(1) 179-200, 2023, doi:10.32604/cmes.2022.021550"
_FEATURES = (ALL_FEATURES | {"wait", "changeovers"}) - {"tardiness"}
_FUSIONS = {"gap_insertion": GapDecoder, "literal": AppendDecoder, "tops_last": AppendDecoder}
_PLACEMENTS = {"gap_insertion": GapDecoder, "append": AppendDecoder}
_VERTICAL = Parameter(
    "gap_insertion",
    "whether the vertical rule fills idle periods; the paper does not say, and both give its worked example",
    choices=tuple(_PLACEMENTS),
)
# About what pre-scheduling costs. It cannot stop inside a subtree, so it is not begun with less time than this.
_SECONDS_PER_OPERATION = 2e-5


def _build(run: Run, order: Ints, decoder: type[GapDecoder] = GapDecoder) -> Schedule:
    run.count()
    return Schedule.from_timing(run.problem, place(decoder(run.problem), order))


def _vertical_decoder(run: Run) -> type[GapDecoder]:
    return _PLACEMENTS[run.parameters.get("vertical", _VERTICAL.default)]


class Dcpm(Solver):
    summary = "Dynamic critical path: the longest tail first, then the shortest duration"
    source = f"as described in {_PAPER}"
    supports = _FEATURES
    parameters = {"vertical": _VERTICAL}

    def solve(self, run: Run) -> Schedule:
        return _build(run, vertical_order(run.problem), _vertical_decoder(run))


class Djssa(Solver):
    summary = "Layer priority: the deepest layer first, then the shortest duration, then the longest tail"
    source = f"as described in {_PAPER}"
    supports = _FEATURES

    def solve(self, run: Run) -> Schedule:
        return _build(run, horizontal_order(run.problem))


class IsaSeps(Solver):
    summary = "Pre-schedules each root subtree vertically and horizontally, then merges them by pre-start time"
    source = _PAPER
    supports = _FEATURES - {"non-tree"}
    parameters = {
        "fusion": Parameter(
            "gap_insertion",
            "gap_insertion gives the paper's worked example; literal follows its text and fills no idle period; "
            "tops_last fills none either, and gives the example by putting each subtree's last operation last",
            choices=tuple(_FUSIONS),
        ),
        "vertical": _VERTICAL,
    }

    def solve(self, run: Run) -> Schedule:
        problem, fusion = run.problem, run.parameters["fusion"]
        decoder = _FUSIONS[fusion]
        if run.seconds_left < _SECONDS_PER_OPERATION * len(problem):
            return _build(run, vertical_order(problem), decoder)
        plans = list(plan_subtrees(problem, lambda: run.done, _vertical_decoder(run)))
        # Out of time, the subtrees cannot be merged, and the vertical rule orders the whole product.
        order = (
            vertical_order(problem) if run.done else fusion_order(problem, by_priority(plans), fusion == "tops_last")
        )
        return _build(run, order, decoder)

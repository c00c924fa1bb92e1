"""`gp`: evolves a dispatch rule for the one problem at hand."""

from collections.abc import Iterator

from isched_core import Schedule
from isched_core.plugin import ALL_FEATURES, Parameter, Run, Solver, dispatch_all
from isched_gp.evolution import Evolution, Score
from isched_gp.training import POPULATION, Scorer
from isched_gp.trees import FIELDS


class Gp(Solver):
    summary = "Evolves a dispatch rule by genetic programming"
    supports = ALL_FEATURES | {"wait", "changeovers", "max-wait", "deadlines", "transfers", "resources", "batches"}
    takes_any_objective = True
    stops_by_itself = False
    parameters = {"population": Parameter(POPULATION, "rules that go on to the next generation", minimum=2)}

    def solve(self, run: Run) -> None:
        scorer = Scorer(run.problem, run.objective)

        def judge(formulas: list[str]) -> Iterator[Score]:
            for formula in formulas:
                run.count()
                run.offer(schedule := scorer.schedule(formula))
                yield scorer.score(schedule)
                if run.done:
                    return

        evolution = Evolution(FIELDS, run.parameters["population"], run.seed)
        run.population = evolution.run(lambda formulas: () if run.done and evolution.logbook else judge(formulas))
        run.logbook = evolution.logbook
        # A formula cannot see what a longest wait or a pin will need later. The stock rules mend what they miss.
        for timing in dispatch_all(run.problem, run.objective) if run.violation else ():
            run.offer(Schedule.from_timing(run.problem, timing))

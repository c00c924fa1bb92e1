"""`tune`: a Taguchi study of up to five parameters, each at four levels, in 16 experiments."""

from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean
from typing import Any

from isched_core.bundled.study.contenders import SolverChoice, parse_choice, solver_class, solver_name
from isched_core.bundled.study.records import Effect, Tuning
from isched_core.bundled.study.study import bench
from isched_core.errors import InputError, quoted
from isched_core.files import AnyPath
from isched_core.model.problem import Problem

_TIMES_TWO, _TIMES_THREE = (0, 2, 3, 1), (0, 3, 1, 2)
#: The orthogonal array L16(4^5), with levels from 0: its columns are lines in the plane over GF(4).
L16 = [(a, b, a ^ b, _TIMES_TWO[a] ^ b, _TIMES_THREE[a] ^ b) for a in range(4) for b in range(4)]

#: The levels of the ISA-DROS paper's study.
_GENETIC_FACTORS: dict[str, Sequence[Any]] = {
    "population": ("1n", "2n", "3n", "4n"),
    "stall": (10, 20, 30, 40),
    "crossover_rate": (0.6, 0.7, 0.8, 0.9),
    "mutation_rate": (0.1, 0.2, 0.3, 0.4),
}


def range_analysis(responses: Sequence[float], factor_count: int) -> list[Effect]:
    sums = [
        [sum(value for row, value in zip(L16, responses, strict=True) if row[factor] == level) for level in range(4)]
        for factor in range(factor_count)
    ]
    ranges = [(max(totals) - min(totals)) / 4 for totals in sums]
    return [
        Effect(totals, [total / 4 for total in totals], width, 1 + sum(other > width + 1e-9 for other in ranges))
        for totals, width in zip(sums, ranges, strict=True)
    ]


def tune(
    problems: Iterable[Problem | AnyPath],
    solver: SolverChoice,
    out: AnyPath,
    factors: Mapping[str, Sequence[Any]] | None = None,
    **options: Any,
) -> Tuning:
    """Run a Taguchi study on the array L16, and write its report. An experiment's result is its mean objective.

    Args:
        problems: As for `bench`.
        solver: As one of the solvers of `bench`.
        out: The study's folder.
        factors: By parameter, its four levels. For a genetic algorithm it defaults to the papers' four factors.
        **options: Those of `bench`.

    Returns:
        The 16 experiments, and the effect of each factor.

    Raises:
        InputError: A factor or an option cannot be used.
    """
    given, _, fixed = parse_choice(solver)
    name = solver_name(given)
    if not factors:
        if not _GENETIC_FACTORS.keys() <= solver_class(given).parameters.keys():
            raise InputError(f"name the parameters of {name} to study, each with four levels: --factor KEY=A,B,C,D")
        factors = {key: levels for key, levels in _GENETIC_FACTORS.items() if key not in fixed}
    if len(factors) > len(L16[0]):
        raise InputError(f"an L16 study holds at most {len(L16[0])} factors, not {len(factors)}")
    for key, levels in factors.items():
        if not isinstance(levels, list | tuple) or len(levels) != 4:
            raise InputError(f"the factor {key} needs a list of 4 levels, not {quoted(levels)}")
        if key in fixed:
            raise InputError(f"the factor {key} is also given a fixed value")

    settings = [{key: levels[level] for (key, levels), level in zip(factors.items(), row, strict=False)} for row in L16]
    contenders = [
        {"name": given, "label": f"{name} {number}", "parameters": fixed | setting}
        for number, setting in enumerate(settings, 1)
    ]
    report = options.pop("report", True)
    study = bench(problems, contenders, out, report=False, **options)
    if failed := [row for row in study.runs if row["makespan"] is None]:
        cause = f"the first was {failed[0]['solver']} on {failed[0]['problem']}: {failed[0]['message']}"
        raise InputError(f"{len(failed)} runs gave no schedule, so the levels cannot be compared; {cause}")
    responses = [fmean(row["value"] for row in study.runs if row["solver"] == label) for label in study.solvers]
    effects = dict(zip(factors, range_analysis(responses, len(factors)), strict=True))
    best = {key: factors[key][effect.means.index(min(effect.means))] for key, effect in effects.items()}
    tuning = Tuning(study, factors, settings, responses, effects, best)
    if report:
        from isched_core.bundled.study.reports import write_tuning_report

        write_tuning_report(tuning)
    return tuning

"""A study's tables, and their Markdown and LaTeX forms."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from statistics import fmean, stdev
from typing import TYPE_CHECKING, NamedTuple

from isched_core.errors import printable

if TYPE_CHECKING:
    from isched_core.bundled.study.fronts import Fronts
    from isched_core.bundled.study.records import Tuning
    from isched_core.bundled.study.statistics import Comparison, Ranking

_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "<": "$<$", ">": "$>$"}
_LATEX |= {"|": r"\textbar{}", "[": "{[}", "]": "{]}"} | {mark: "\\" + mark for mark in "&%$#_{}"}


class StudyTable(NamedTuple):
    """The first `text_columns` are text, the others numbers."""

    title: str
    note: str
    header: list[str]
    rows: list[list[str]]
    text_columns: int = 1
    #: The row and column of each cell that is set in bold.
    bold: frozenset[tuple[int, int]] = frozenset()


def _number(value: float) -> str:
    return f"{value:.3f}".rstrip("0").rstrip(".")


def summary(comparison: "Comparison") -> StudyTable:
    rows = []
    if comparison.problems:
        best, mean = (comparison.gaps(field).mean(axis=0) for field in ("best", "mean"))
        seconds, evaluations = (comparison.matrix(field).mean(axis=0) for field in ("seconds", "evaluations"))
        wins, mean_wins, ranks = comparison.wins("best"), comparison.wins("mean"), comparison.mean_ranks()
        for k in sorted(range(len(ranks)), key=ranks.__getitem__):
            figures = [f"{best[k]:.2%}", f"{mean[k]:.2%}", str(wins[k]), str(mean_wins[k]), f"{ranks[k]:.2f}"]
            rows.append([comparison.solvers[k], *figures, f"{seconds[k]:.3f}", f"{evaluations[k]:,.0f}"])
    known = sum(problem in comparison.study.best_known for problem in comparison.problems)
    reference = "the best value in this study"
    if known:
        otherwise = f" for {known} of them, otherwise {reference}" * (known < len(comparison.problems))
        reference = f"the best-known value{otherwise}"
    note = (
        f"The {comparison.study.settings['objective']} over the {len(comparison.problems)} of "
        f"{len(comparison.study.problems)} problems that all of these solved. "
        f"Gaps are to {reference}. A win is a problem on which no solver did better."
    )
    quality = ["gap of best", "gap of mean", "wins on best", "wins on mean", "mean rank"]
    return StudyTable("Summary", note, ["solver", *quality, "seconds", "evaluations"], rows)


def failures(comparison: "Comparison") -> StudyTable:
    rows = []
    for solver, counts in comparison.failures.items():
        for status, count in counts.items():
            example = next(row for row in comparison.study.runs if (row["solver"], row["status"]) == (solver, status))
            rows.append([solver, status, example["message"], str(count)])
    return StudyTable("Runs without a schedule", "", ["solver", "status", "first message", "runs"], rows, 3)


def warnings(comparison: "Comparison") -> StudyTable:
    warned = [run for run in comparison.study.runs if run["schedule"] and run["message"]]
    return _counts("Warnings", "message", Counter((run["solver"], run["message"]) for run in warned))


def _counts(title: str, heading: str, runs: Counter[tuple[str, str]]) -> StudyTable:
    return StudyTable(title, "", ["solver", heading, "runs"], [[*key, str(count)] for key, count in runs.items()], 2)


def tests(ranking: "Ranking", measure: str = "gap", title: str = "Significance") -> StudyTable:
    note = (
        f"Two-sided Wilcoxon signed-rank tests on each problem's mean {measure}, exact up to 300 differing pairs, "
        "with Holm's correction. The effect size A12 is the chance that a run of the first is better than one of the "
        "second on the same problem; 0.5 is none."
    )
    if friedman := ranking.friedman():
        note = f"Friedman test over all solvers: statistic {friedman[0]:.2f}, p = {friedman[1]:.3g}. {note}"
    header = ["first", "second", "first better", "tied", "second better", "p", "Holm p", "A12"]
    rows = [
        [*map(str, pair[:5]), f"{pair.p:.3g}", f"{pair.holm:.3g}", f"{pair.effect:.2f}"] for pair in ranking.pairs()
    ]
    return StudyTable(title, note, header, rows, 2)


def means(comparison: "Comparison") -> StudyTable:
    values = {key: cell.values for key, cell in comparison.cells.items()}
    note = "The mean of the runs that gave a schedule, and their standard deviation. The best mean is in bold."
    return _by_problem("Problems by solvers", note, comparison.solvers, values, min)


def fronts(found: "Fronts") -> list[StudyTable]:
    from isched_core.bundled.study.fronts import REFERENCE_POINT

    made = []
    for each in found.comparisons:
        suffix = found.suffix(each)
        scale = f"{' and '.join(each.objectives)} are scaled so that the best front of all runs spans 0 to 1"
        higher = f"Higher is better. The {scale}, and the reference point is {REFERENCE_POINT} on each."
        if others := [solver for other in found.comparisons if other is not each for solver in other.solvers]:
            higher += f" Fronts on other objectives have tables of their own: {', '.join(others)}."
        lower = "Lower is better. It is the distance from that best front, on the same scale."
        made += [
            _by_problem(f"Hypervolume{suffix}", higher, each.solvers, each.hypervolumes, max),
            _by_problem(f"IGD+{suffix}", lower, each.solvers, each.distances, min),
            *(tests(ranking, name, f"Significance of {name}{suffix}") for name, ranking in each.rankings().items()),
        ]
    made.append(_counts("Remarks on the fronts", "remark", found.remarks))
    return [table for table in made if table.rows]


def _by_problem(
    title: str,
    note: str,
    solvers: Sequence[str],
    values: Mapping[tuple[str, str], list[float]],
    best: Callable[[Iterable[float]], float],
) -> StudyTable:
    rows, bold = [], set()
    for row, problem in enumerate(dict.fromkeys(problem for problem, _ in values)):
        runs = [values.get((problem, solver), []) for solver in solvers]
        top = best(round(fmean(own), 9) for own in runs if own)
        bold |= {(row, column) for column, own in enumerate(runs, 1) if own and round(fmean(own), 9) == top}
        rows.append([problem, *map(_mean_and_spread, runs)])
    return StudyTable(title, note, ["problem", *solvers], rows, 1, frozenset(bold))


def _mean_and_spread(values: list[float]) -> str:
    spread = f" ({_number(stdev(values))})" if values[1:] else ""
    return _number(fmean(values)) + spread if values else ""


def details(comparison: "Comparison") -> StudyTable:
    rows = []
    for (problem, solver), cell in comparison.cells.items():
        figures = [_number(value) for value in (comparison.references[problem], cell.best, cell.mean, cell.spread)]
        gap = f"{comparison.gap(problem, cell.mean):.2%}"
        rows.append([problem, solver, str(len(cell.values)), *figures, gap, f"{cell.seconds:.3f}"])
    header = ["problem", "solver", "runs", "reference", "best", "mean", "spread", "gap of mean", "seconds"]
    return StudyTable("By problem", "The spread is the sample standard deviation.", header, rows, 2)


def operators(comparison: "Comparison") -> StudyTable:
    totals: dict[tuple[str, str, str], list[float]] = {}
    for run in comparison.study.runs:
        for name, (role, *figures) in comparison.study.operators(run).items():
            earlier = totals.get((run["solver"], name, role), [0, 0, 0])
            totals[run["solver"], name, role] = [a + b for a, b in zip(earlier, figures, strict=True)]
    rows = [
        [*key, f"{calls:,}", f"{improvements:,}", f"{improvements / max(calls, 1):.2%}", f"{seconds:.3f}"]
        for key, (calls, improvements, seconds) in totals.items()
    ]
    note = "Over all runs. An improvement is a call after which a child was better than its better parent."
    header = ["solver", "operator", "role", "calls", "improvements", "share", "seconds"]
    return StudyTable("Operators", note, header, rows, 3)


def experiments(tuning: "Tuning") -> StudyTable:
    rows = [
        [str(number), *map(str, setting.values()), f"{response:.2f}"]
        for number, (setting, response) in enumerate(zip(tuning.settings, tuning.responses, strict=True), 1)
    ]
    return StudyTable("The 16 experiments", "", ["experiment", *tuning.factors, "mean result"], rows)


def ranges(tuning: "Tuning") -> StudyTable:
    effects = tuning.effects.values()
    rows = [[f"level {level + 1}", *(str(levels[level]) for levels in tuning.factors.values())] for level in range(4)]
    rows += [[f"K{level + 1}", *(f"{effect.sums[level]:.2f}" for effect in effects)] for level in range(4)]
    rows += [[f"k{level + 1}", *(f"{effect.means[level]:.2f}" for effect in effects)] for level in range(4)]
    rows.append(["range", *(f"{effect.range:.2f}" for effect in effects)])
    rows.append(["rank", *(str(effect.rank) for effect in effects)])
    rows.append(["best level", *map(str, tuning.best.values())])
    note = "K is the sum of the four results at a level and k their mean. The widest range of k has rank 1."
    return StudyTable("Range analysis", note, ["", *tuning.factors], rows)


def as_markdown(table: StudyTable) -> str:
    def escaped(text: str) -> str:
        return re.sub(r"[\\|<>*`\[\]&$]|(?<!\w)_|_(?!\w)", r"\\\g<0>", printable(text))

    header, *rows = (f"| {' | '.join(cells)} |\n" for cells in _marked_up(table, escaped, "**{}**"))
    rule = "|" + "---|" * table.text_columns + "--:|" * (len(table.header) - table.text_columns) + "\n"
    note = f"{escaped(table.note)}\n\n" if table.note else ""
    return "".join([f"## {escaped(table.title)}\n\n", note, header, rule, *rows])


def _marked_up(table: StudyTable, escaped: Callable[[str], str], bold: str) -> list[list[str]]:
    return [
        [(bold if (row, column) in table.bold else "{}").format(escaped(cell)) for column, cell in enumerate(cells)]
        for row, cells in enumerate((table.header, *table.rows), -1)
    ]


def _latex(text: str) -> str:
    return "".join(_LATEX.get(character, character) for character in printable(text))


def _environment(name: str, *lines: str) -> str:
    return "\n".join([rf"\begin{{{name}}}", r"\centering", *lines, rf"\end{{{name}}}", ""])


def latex_figure(title: str, file: str) -> str:
    return _environment("figure", rf"\includegraphics[width=\linewidth]{{{file}}}", rf"\caption{{{_latex(title)}.}}")


def as_latex(table: StudyTable) -> str:
    header, *rows = (" & ".join(cells) + r" \\" for cells in _marked_up(table, _latex, r"\textbf{{{}}}"))
    columns = "l" * table.text_columns + "r" * (len(table.header) - table.text_columns)
    caption = _latex(f"{table.title}. {table.note}".strip())
    tabular = [rf"\begin{{tabular}}{{{columns}}}", r"\hline", header, r"\hline", *rows, r"\hline", r"\end{tabular}"]
    return _environment("table", rf"\caption{{{caption}}}", *tabular)

"""A study's plots."""

import json
import textwrap
from contextlib import suppress
from itertools import accumulate
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, PercentFormatter

from isched_core.bundled.report.style import legend, offscreen, tidy, verbatim
from isched_core.bundled.study.fronts import FrontComparison
from isched_core.bundled.study.records import Study, Tuning
from isched_core.bundled.study.statistics import SIGNIFICANCE, Comparison, Ranking
from isched_core.errors import printable

_DASHES = ("-", "--", "-.", ":")


def _labels(solvers: list[str]) -> list[str]:
    return [textwrap.fill(printable(solver).replace(",", ", "), 30) for solver in solvers]


def box_plot(comparison: Comparison) -> Axes:
    ax = offscreen(6.4, 1.2 + 0.55 * len(comparison.solvers))
    problems, samples = comparison.problems, comparison.samples
    gaps = [[gap for problem in problems for gap in samples[problem, solver]] for solver in comparison.solvers]
    ax.boxplot(gaps, orientation="horizontal", widths=0.55, showmeans=True, flierprops={"markersize": 3})
    ax.set_yticks(range(1, len(gaps) + 1), _labels(comparison.solvers), **verbatim())
    ax.invert_yaxis()
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.set_xlabel("Gap of each run (the triangle is the mean)")
    tidy(ax)
    return ax


def _curve(study: Study, run: dict[str, Any], by: str) -> list[tuple[float, float]]:
    """Points of effort and the best value so far."""
    if by == "generation":
        entries = [entry for entry in study.logbook(run) if "front" not in entry]  # a front has no one best value
        best = accumulate((entry["min"] for entry in entries), min)
        return list(zip((entry["gen"] for entry in entries), best, strict=True))
    with suppress(OSError, ValueError, KeyError):  # the user may have cleared the schedules away
        history = json.loads((study.folder / run["schedule"]).read_bytes())["history"]
        points = [(at[1 if by == "evaluations" else 0], at[2]) for at in history]
        return [*points, (max(run[by], points[-1][0]), points[-1][1])] if points else []
    return []


def convergence(comparison: Comparison, by: str) -> Axes:
    """`by` seconds, evaluations or generation. Each curve starts once all of the solver's runs have a schedule."""
    curves: dict[str, list[Any]] = {solver: [] for solver in comparison.solvers}
    first = 1e-3 if by == "seconds" else 1.0
    problems, longest = set(comparison.problems), 2 * first
    for row in comparison.study.runs:
        if row["schedule"] and row["problem"] in problems and (points := _curve(comparison.study, row, by)):
            curve = [(at, comparison.gap(row["problem"], value)) for at, value in points]
            curves[row["solver"]].append(np.array(curve))
            longest = max(longest, points[-1][0])
    ax = offscreen(6.4, 3.8)
    times = np.linspace(0, longest, 240) if by == "generation" else np.geomspace(first, 1.05 * longest, 120)
    for position, runs in enumerate(curves.values()):
        gaps = [np.r_[np.nan, run[:, 1]][np.searchsorted(run[:, 0], times, side="right")] for run in runs]
        ax.plot(times, np.mean(gaps, axis=0) if gaps else times * np.nan, linestyle=_DASHES[position % len(_DASHES)])
    ax.set_xscale("linear" if by == "generation" else "log")
    ax.set(xlabel=by.capitalize(), ylabel="Mean gap of the best so far")
    ax.xaxis.set_minor_formatter(NullFormatter())  # on a short logarithmic axis they would overlap
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    return _with_legend(ax, comparison.solvers)


def performance_profile(comparison: Comparison) -> Axes:
    ax, means = offscreen(6.4, 3.8), comparison.matrix("mean")
    best = means.min(axis=1, keepdims=True)
    ratios = 1 + (means - best) / np.where(best != 0, abs(best), 1)
    edge = 1 + 1.05 * max(float(ratios.max()) - 1, 0.01)
    for position, column in enumerate(np.sort(ratios, axis=0).T):
        shares = np.arange(len(column) + 1) / len(column)
        ax.step(np.r_[1, column, edge], np.r_[shares, 1], where="post", linestyle=_DASHES[position % len(_DASHES)])
    ax.set(xlabel="Mean result within this factor of the best solver's", ylabel="Share of problems", ylim=(0, 1.03))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    return _with_legend(ax, comparison.solvers)


def critical_differences(ranking: Ranking) -> Axes:
    """Each solver at its mean rank. A bar joins those that the tests of the report's table cannot tell apart."""
    ranks = dict(sorted(zip(ranking.solvers, ranking.mean_ranks(), strict=True), key=lambda pair: pair[1]))
    groups, count, labels = ranking.indistinguishable(), len(ranks), _labels(list(ranks))
    for_bars, line_height = 0.5 * len(groups), max(label.count("\n") for label in labels) * 0.6 + 1
    depth = for_bars + line_height * ((count + 1) // 2)
    ax = offscreen(7.2, 1.1 + 0.3 * depth)
    for row, group in enumerate(groups, 1):
        ends = [ranks[group[0]], ranks[group[-1]]]
        ax.plot(ends, [0.5 * row] * 2, color="C3", linewidth=4, marker="s", clip_on=False)
    for place, (label, rank) in enumerate(zip(labels, ranks.values(), strict=True)):
        # The better half is labelled on the left and the worse on the right, so that no lines cross.
        is_left = place < count / 2
        edge, row = (0.9, place + 1) if is_left else (count + 0.1, count - place)
        y = for_bars + line_height * row
        ax.plot([rank, rank, edge], [0, y, y], color="black", linewidth=0.8, zorder=1)
        side = "right" if is_left else "left"
        ax.text(edge, y, f" {label} ({rank:.2f}) ", ha=side, va="center", fontsize=8, **verbatim())
    ax.set(xlim=(0.9, count + 0.1), ylim=(depth + 0.5, 0), xticks=range(1, count + 1), yticks=[])
    ax.xaxis.tick_top()
    ax.spines[["left", "right", "bottom"]].set_visible(False)
    ax.set_title(f"Mean rank on {len(ranking.problems)} problems", fontsize=9)
    ax.set_xlabel(f"A bar joins solvers that do not differ at p < {SIGNIFICANCE} (Wilcoxon, Holm)", fontsize=8)
    return ax


def fronts(found: FrontComparison) -> Axes:
    """The first run of each solver on the first problem."""
    ax, (problem, by_solver) = offscreen(6.4, 3.8), next(iter(found.points.items()))
    for position, (first, *_) in enumerate(by_solver.values()):
        points = first[first[:, 0].argsort()]
        ax.step(*points.T, where="post", marker="osD^v"[position % 5], linestyle=_DASHES[position % len(_DASHES)])
    ax.set_title(f"First runs on {printable(problem)}", fontsize=9, **verbatim())
    ax.set_xlabel(found.objectives[0], **verbatim())
    ax.set_ylabel(found.objectives[1], **verbatim())
    return _with_legend(ax, list(by_solver))


def _with_legend(ax: Axes, solvers: list[str]) -> Axes:
    legend(ax, list(ax.lines), _labels(solvers), fontsize=8, loc="upper left", bbox_to_anchor=(1.01, 1))
    tidy(ax)
    return ax


def main_effects(tuning: Tuning) -> Axes:
    figure = Figure(figsize=(1.2 + 2.0 * len(tuning.factors), 3.0), layout="constrained")
    axes = figure.subplots(1, len(tuning.factors), sharey=True, squeeze=False)[0]
    for ax, (name, levels) in zip(axes, tuning.factors.items(), strict=True):
        ax.plot(tuning.effects[name].means, "o-")
        ax.axhline(float(np.mean(tuning.responses)), color="#9ca3af", linewidth=0.8, linestyle="--")
        labels = [printable(str(level)) for level in levels]
        ax.set_xticks(range(len(levels)), labels, rotation=90 * (max(map(len, labels)) > 5), **verbatim())
        ax.set_xlabel(name, **verbatim())
        tidy(ax)
    leftmost: Axes = axes[0]
    leftmost.set_ylabel("Mean result")
    return leftmost

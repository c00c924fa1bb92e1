from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from isched_core.bundled.study import tables
from isched_core.bundled.study.statistics import Comparison, holm, wilcoxon
from isched_core.bundled.study.taguchi import L16, range_analysis
from isched_core.experiments import Study, generate, tune


def test_table_3_of_the_dros_paper_follows_from_its_16_results():
    results = [
        206.5,
        199.7,
        198.3,
        193.6,
        192.4,
        189.5,
        188.7,
        189,
        191.4,
        180.4,
        185.8,
        187.8,
        179.8,
        182.7,
        177.3,
        180.4,
    ]
    sums = [
        [798, 759.6, 745.4, 720.3],
        [770.2, 752.3, 750.1, 750.8],
        [762.2, 757.2, 761.4, 742.5],
        [765.7, 754.3, 751.5, 751.8],
    ]
    means = [
        [199.51, 189.89, 186.36, 180.08],
        [192.55, 188.18, 187.52, 187.69],
        [190.55, 189.31, 190.35, 185.63],
        [191.43, 188.58, 187.88, 187.94],
    ]
    # The paper's second k of G, 188.18, is a misprint: its own K2 of 752.3 gives 188.08.
    means[1][1] = 752.3 / 4
    effects = range_analysis(results, 4)
    # The 16 results are printed to 0.1, so a sum of four is known to 0.2.
    assert [effect.sums for effect in effects] == [pytest.approx(row, abs=0.2) for row in sums]
    assert [effect.means for effect in effects] == [pytest.approx(row, abs=0.05) for row in means]
    assert [effect.range for effect in effects] == pytest.approx([19.43, 5.03, 4.92, 3.55], abs=0.05)
    assert [effect.rank for effect in effects] == [1, 2, 3, 4]


def test_the_array_is_orthogonal():
    for first, second in combinations(range(5), 2):
        assert len({(row[first], row[second]) for row in L16}) == 16


def test_tune_finds_the_factor_that_matters(tmp_path):
    factors = {"elite": [1, 1, 1, 1], "population": [2, 4, 8, 200]}
    problem = generate("bom", operations=60, machines=5, multi_device=0.3, seed=1)
    tuning = tune([problem], "ga:generations=2,dispatch=false,improve=none", tmp_path, factors)
    assert (tuning.best["population"], tuning.effects["population"].rank, tuning.effects["elite"].range) == (
        200,
        1,
        pytest.approx(0),
    )
    assert "Main effects" in (tmp_path / "report.html").read_text()


def test_holm():
    assert holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])


def comparison(values, best_known=None):
    runs = [
        {
            "problem": f"p{k}",
            "solver": solver,
            "makespan": value,
            "seconds": 1,
            "evaluations": 1,
            "status": "error",
            "message": "",
        }
        for solver, row in values.items()
        for k, value in enumerate(row)
    ]
    problems = tuple(dict.fromkeys(row["problem"] for row in runs))
    return Comparison(Study(Path(), problems, tuple(values), {"objective": "makespan"}, runs, best_known or {}))


def test_wins_ranks_and_tests_on_a_worked_example():
    made = comparison({"a": [100] * 6, "b": range(101, 107), "c": range(111, 117)}, {"p0": 80})
    assert made.gaps("mean")[:2].tolist() == [[0.25, 0.2625, 0.3875], [0, 0.02, 0.12]]
    assert (made.wins("best"), made.mean_ranks()) == ([6, 0, 0], [1, 2, 3])
    assert made.friedman() == pytest.approx((12, 0.002479), abs=1e-6)
    assert made.pairs()[0][2:] == pytest.approx((6, 0, 0, 2 / 64, 6 / 64, 1))


def test_bars_join_only_solvers_that_the_tests_cannot_tell_apart():
    # b beats a and c on a third of the problems, and loses to both on another third.
    made = comparison({"a": [10] * 12, "b": [5, 11, 20] * 4, "c": [12] * 12, "d": [30] * 12})
    assert made.indistinguishable() == [["a", "b"], ["b", "c"]]


def test_a_failure_takes_the_problem_out_for_everyone():
    made = comparison({"a": [10, 10, 10], "b": [10, None, 10], "never": [None] * 3})
    assert (made.solvers, made.problems, made.wins("mean"), made.pairs()[0].p) == (["a", "b"], ["p0", "p2"], [2, 2], 1)


def test_names_stay_text_in_markdown_and_latex():
    table = tables.StudyTable("T", "", ["solver"], [["a|b_1 <i> 50% \\x"]])
    assert r"The \<lambda\>" in tables.as_markdown(table._replace(note="The <lambda>"))
    assert r"| a\|b_1 \<i\> 50% \\x |" in tables.as_markdown(table)
    assert r"a\textbar{}b\_1 $<$i$>$ 50\% \textbackslash{}x \\" in tables.as_latex(table)


def test_few_differing_pairs_get_an_exact_p_value():
    assert wilcoxon(np.array([0.01] * 4 + [0.0] * 11)) == 0.125
    assert wilcoxon(np.zeros(5)) == 1
    distinct = np.array([1.0, -2, 3, 4, 5, 6, -7, 8, 9, 10, 11, 12, 13, 14, 15, -16])
    assert wilcoxon(distinct) == pytest.approx(stats.wilcoxon(distinct, method="exact").pvalue)
    shared = np.array([1.0, 1, -1, 2, 2, 3, 3, -3, 4])
    assert wilcoxon(shared) == pytest.approx(stats.wilcoxon(shared, method=stats.PermutationMethod()).pvalue)

"""Draws the pictures of the page on the papers, and of the tutorials: python docs/figures.py"""

import os
import re
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt

import isched_core as isched
from isched_core import plots
from isched_core.bundled.study.figures import box_plot
from isched_core.bundled.study.statistics import Comparison
from isched_core.experiments import generate

PICTURES = Path(__file__).resolve().parent / "pictures"


def draw_papers():
    small = {"seed": 4, "operations": 12, "machines": 3, "durations": (2, 9)}
    problems = {
        "isa-pct": generate("isa-pct", **small),
        "isa-dros": generate("isa-dros", **small, transport=3),
        "isa-rdnogt": generate("isa-rdnogt", **small | {"seed": 6}, transport=3),
        "isa-seps": isched.read("example:product-h"),
        "interchange": isched.read("example:product-p"),
    }
    for solver, problem in problems.items():
        figure, (left, right) = plt.subplots(1, 2, figsize=(11, 3.2), layout="constrained", width_ratios=(2, 3))
        plots.plot_tree(problem, left)
        plots.plot_gantt(isched.solve(problem, solver, seed=1, max_evaluations=2000).schedule, right)
        figure.savefig(PICTURES / f"{solver}.png", dpi=80)


def draw_tutorials():
    winch = isched.solve(isched.read("example:winch"), "ga", seed=1, max_evaluations=5000)
    plots.plot_gantt(winch.schedule).figure.savefig(PICTURES / "winch.png", dpi=80)
    page, names = (PICTURES.parent / "tutorial-researcher.md").read_text("utf-8"), {"__name__": "page"}
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), names)
        names["figure"].savefig(PICTURES / "product.png", dpi=80)
        box_plot(Comparison(names["study"])).figure.savefig(PICTURES / "box-plots.png", dpi=100)
        os.chdir(PICTURES)


if __name__ == "__main__":
    draw_papers()
    draw_tutorials()

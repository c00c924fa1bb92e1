"""Writes a study's report as HTML, Markdown and LaTeX."""

import base64
import re
from collections.abc import Mapping, Sequence

from matplotlib.axes import Axes

from isched_core.bundled.report.page import environment
from isched_core.bundled.report.style import rendered
from isched_core.bundled.study import figures, tables
from isched_core.bundled.study.fronts import Fronts
from isched_core.bundled.study.records import Study, Tuning
from isched_core.bundled.study.statistics import Comparison, Ranking
from isched_core.files import write_atomically


def write_study_report(study: Study) -> None:
    comparison, plots = Comparison(study), {}
    if comparison.problems:
        first, *others = ("evaluations", "seconds") if study.settings["max_evaluations"] else ("seconds", "evaluations")
        others += ["generation"] * any("front" not in entry for run in study.runs for entry in study.logbook(run)[:1])
        curves = {"Convergence": first} | {f"Convergence by {axis}": axis for axis in others}
        curves = {} if "online" in study.settings else curves
        plots = {
            "Box plots": figures.box_plot(comparison),
            **{name: figures.convergence(comparison, axis) for name, axis in curves.items()},
            "Performance profiles": figures.performance_profile(comparison),
        }
    fronts = Fronts(study)
    rankings: dict[str, Ranking] = {"Critical differences": comparison}
    for each in fronts.comparisons:
        suffix = fronts.suffix(each)
        rankings |= {f"Critical differences of {name}{suffix}": ranking for name, ranking in each.rankings().items()}
        if len(each.objectives) == 2:
            plots[f"Fronts{suffix}"] = figures.fronts(each)
    plots |= {name: figures.critical_differences(ranking) for name, ranking in rankings.items() if ranking.pairs()}
    made = [tables.summary(comparison), tables.warnings(comparison), *tables.fronts(fronts), tables.means(comparison)]
    made += [make(comparison) for make in (tables.failures, tables.tests, tables.operators, tables.details)]
    _write(study, "Solver comparison", [made[0], *(table for table in made[1:] if table.rows)], plots)


def write_tuning_report(tuning: Tuning) -> None:
    title = f"Taguchi study of {tuning.study.solvers[0].rpartition(' ')[0]}"
    made = [tables.ranges(tuning), tables.experiments(tuning)]
    _write(tuning.study, title, made, {"Main effects": figures.main_effects(tuning)})


def _write(study: Study, title: str, made: Sequence[tables.StudyTable], plots: Mapping[str, Axes]) -> None:
    images, latex = {}, list(map(tables.as_latex, made))
    for name, ax in plots.items():
        stem = re.sub(r"\W+", "-", name.lower()).strip("-")
        write_atomically(study.folder / f"{stem}.svg", svg := rendered(ax, "svg"))
        write_atomically(study.folder / f"{stem}.pdf", rendered(ax, "pdf"))
        latex.append(tables.latex_figure(name, f"{stem}.pdf"))
        images[name] = base64.b64encode(svg).decode()
    given = [f"{key.replace('_', ' ')} {value}" for key, value in study.settings.items() if value is not None]
    settings = ", ".join(given)
    template = environment("isched_core.bundled.study").get_template("study.html")
    forms = {"markdown": tables.as_markdown, "latex": tables.as_latex}
    files = {
        "report.html": template.render(title=title, settings=settings, tables=made, images=images, **forms),
        "report.md": "\n".join([f"# {title}\n\n{settings.capitalize()}.\n", *map(tables.as_markdown, made)]),
        "report.tex": "\n".join(["% The figures need \\usepackage{graphicx}.", *latex]),
    }
    for name, text in files.items():
        write_atomically(study.folder / name, text.encode())

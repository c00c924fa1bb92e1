from itertools import combinations
from xml.etree import ElementTree

import pytest
from matplotlib.figure import Figure

import isched_core as isched
from isched_core import plots


@pytest.fixture
def ax():
    return Figure().add_subplot()


def test_the_gantt_chart_has_a_bar_for_each_machine_held(pump, ax):
    assert plots.plot_gantt(isched.solve(pump).schedule, ax) is ax
    bars = {(path.get_extents().x0, path.get_extents().x1) for path in ax.collections[0].get_paths()}
    assert (len(ax.collections[0].get_paths()), bars) == (4, {(0, 4), (1, 14), (14, 17)})
    assert {"break", "due date", "transport", "critical path"} <= {
        text.get_text() for text in ax.get_legend().get_texts()
    }


def test_the_tree_puts_the_root_on_top(product_h, ax):
    depths = {text.get_text(): text.get_position()[1] for text in plots.plot_tree(product_h, ax).texts}
    assert (depths["Root"], depths["A1"], depths["A11"], len(depths)) == (0, 1, 5, 22)


def test_convergence_and_front(ax):
    result = isched.solve(isched.read("example:shop"), "nsga2", max_evaluations=500, seed=1)
    assert plots.plot_convergence(result, ax, by="evaluations").lines[0].get_xydata()[-1].tolist() == [
        result.evaluations,
        result.value,
    ]
    assert plots.plot_front(result, ax).lines[-1].get_xdata().tolist() == [point.makespan for point in result.front]


def test_names_stay_text_in_every_image(tmp_path):
    names = [r"$\frac{$", "<script>&", "_x\x07"]
    builder = isched.ProblemBuilder()
    for name in names:
        builder.add(name, name, 5, product=name)
    schedule = isched.solve(builder.build()).schedule
    for extension, start in {"png": b"\x89PNG", "pdf": b"%PDF", "svg": b"<?xml"}.items():
        isched.save(schedule, tmp_path / f"chart.{extension}")
        assert (tmp_path / f"chart.{extension}").read_bytes().startswith(start)
    texts = [
        node.text for node in ElementTree.fromstring(schedule._repr_svg_()).iter("{http://www.w3.org/2000/svg}text")
    ]
    assert [texts.count(name) for name in (*names[:2], r"_x\x07")] == [3, 3, 3]


def test_no_bar_hides_another_and_a_load_shows_its_fill(hardening, ax):
    boxes = [path.get_extents() for path in plots.plot_gantt(hardening, ax).collections[0].get_paths()]
    assert len(boxes) == 6
    assert not any(a.padded(-1e-6).overlaps(b) for a, b in combinations(boxes, 2))
    small, large = (box.height for box in boxes if box.x0 == 180)
    assert large == pytest.approx(3 * small)
    assert [label.get_text() for label in ax.get_yticklabels()][-2:] == ["(no machine)", "Setters"]
    assert {"pinned", "deadline", "capacity"} <= {text.get_text() for text in ax.get_legend().get_texts()}


def test_long_names_are_told_apart(long_names, ax):
    assert len({label.get_text() for label in plots.plot_gantt(long_names, ax).get_yticklabels()}) == 45

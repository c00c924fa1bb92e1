"""The report in a real browser."""

import io
import re

import pytest

import isched_core as isched
from isched_core.bundled.report.sheets import planner_sheets
from isched_core.bundled.report.terminal import terminal_gantt
from isched_core.bundled.report.view import View
from isched_core.experiments import generate

sync_api = pytest.importorskip("playwright.sync_api")
expect = sync_api.expect
MARKUP = '</script><img src=x onerror="window.ran=1">'


def settled(page):
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    return page


def picture(page, canvas):
    return settled(page).evaluate(f"document.getElementById('{canvas}').toDataURL()")


def hover(page, id):
    """Point at the middle of an operation's bar, and return the tooltip."""
    page.locator("#gantt").scroll_into_view_if_needed()
    position = settled(page).evaluate(
        """async (id) => {
          const [{ plan }, { layout }, { screen }] =
            await Promise.all(["plan", "rows", "chart"].map((name) => import(`report/${name}`)));
          const { op, top, height } = layout.barOf.get(plan.numberOf.get(id));
          return { x: screen.xOf((plan.starts[op] + plan.ends[op]) / 2), y: screen.yOf(top + height / 2) };
        }""",
        id,
    )
    page.hover("#gantt", position=position)
    return page.inner_text("#tip")


def printed(page):
    """The text of each page of the print."""
    pages = pytest.importorskip("pypdf").PdfReader(io.BytesIO(page.pdf())).pages
    return [" ".join(each.extract_text().split()) for each in pages]


def test_zoom_click_and_search(show, product_h):
    page = show(isched.solve(product_h, "isa-seps"))
    expect(page.locator("#makespan")).to_have_text("280")
    expect(page.locator(".bottleneck")).to_contain_text("M3")
    whole, tree = picture(page, "gantt"), picture(page, "tree")

    page.click("#zoom-in")
    expect(page.locator("#window")).to_have_text("70.7 to 212.1")
    assert picture(page, "gantt") != whole
    page.click("#zoom-fit")
    assert picture(page, "gantt") == whole

    page.click("#gantt", position={"x": 600, "y": 150})  # on M3 at about 120
    expect(page.locator("#selection")).to_contain_text("A5: M3, 100 to 150")
    expect(page.locator("#selection")).to_contain_text("waits for A10, A9 (3 before it in all) · feeds A2 (3 after it)")
    assert picture(page, "gantt") != whole
    assert picture(page, "tree") != tree

    page.fill("#search", "b10")
    expect(page.locator("#matches")).to_contain_text("1 found")
    page.press("#search", "Enter")
    expect(page.locator("#selection")).to_contain_text("B10: M2")


def test_a_live_shop_of_5000_operations(show):
    problem = generate("shop", operations=5000, transport=5, multi_device=0.1, seed=1)
    page = show(isched.solve(problem, "nsga2", max_evaluations=20, population=4, seed=1))
    page.fill("#search", "P3-17")
    page.press("#search", "Enter")
    expect(page.locator("#selection")).to_contain_text("P3-17: ")
    page.click("#work-lists summary >> nth=0")
    count = int(re.search(r"(\d+) operations", page.inner_text("#work-lists summary >> nth=0"))[1])
    expect(page.locator("#work-lists tbody tr")).to_have_count(count)


def test_names_stay_text(show):
    problem = isched.ProblemBuilder(MARKUP).add(MARKUP, MARKUP, 1, product=MARKUP, due=0).add("{{x}}", "M", 0).build()
    page = show(isched.solve(problem))
    page.fill("#search", "img")
    page.press("#search", "Enter")
    expect(page.locator("#selection")).to_contain_text(MARKUP)
    assert (page.inner_text("h1"), page.locator("img").count(), page.evaluate("window.ran")) == (MARKUP, 0, None)


def test_a_planners_questions(show, plant_plan):
    problem, result = plant_plan.schedule.problem, plant_plan
    late = {op.product: result.schedule[op.id].end - op.due for op in problem.operations if op.due is not None}
    worst = max(late, key=late.get)
    page = show(result)
    expect(page.locator("#notes")).to_contain_text("Closed orders are skipped: W-097")
    expect(page.locator("#late-orders")).to_have_text(f"{sum(by > 0 for by in late.values())} of 12")
    expect(page.locator("#why h2")).to_have_text(f"Why is {worst} late?")
    expect(page.locator("#solver")).to_contain_text("Lower bound")

    page.click("#products th >> text=Order")
    expect(page.locator("#products tbody tr").first).to_contain_text("W-101")
    page.fill("#order-search", "drum")
    expect(page.locator("#products tbody tr:visible")).to_have_count(1)
    pictures = [picture(page, "gantt")]
    page.click("#products tbody tr:visible >> nth=0")
    expect(page.locator("#why h2")).to_contain_text("W-108")
    expect(page.locator("#folding-tree")).to_contain_text("Weld flanges: Welder, 2027-01-")
    pictures.append(picture(page, "gantt"))
    page.click("#show-all")
    assert picture(page, "gantt") == pictures[0]
    for control, value in (("#colour-by", "family"), ("#rows-by", "order")):
        page.select_option(control, value)
        pictures.append(picture(page, "gantt"))
    page.fill("#row-filter", "W-11")
    assert len({*pictures, picture(page, "gantt")}) == 5

    expect(page.locator("#utilisation")).to_contain_text("Tue 5 Jan")
    page.select_option("#load-by", "7")
    expect(page.locator("#utilisation")).not_to_contain_text("Tue 5 Jan")
    expect(page.locator("#work-lists")).to_contain_text("Changeover to yellow")
    page.select_option("#list-day", label="Tue 5 Jan")
    assert set(page.locator("#work-lists .day").all_inner_texts()) == {"Tue 5 Jan 2027"}


@pytest.mark.filterwarnings("ignore::isched_core.IschedWarning")
def test_what_changed_since_the_old_plan(show):
    problem = isched.read("example:plant")
    actuals = [
        {"operation": "W-104/Shaft/10", "machine": "Mill", "start": "2027-01-03 12:00", "end": "2027-01-03 13:00"}
    ]
    page = show(isched.reschedule(problem, isched.solve(problem, "greedy"), "2027-01-05", "greedy", actuals=actuals))
    expect(page.locator("#moved-orders")).to_contain_text("later")
    expect(page.locator("#moved-operations")).to_contain_text("2027-01-03 12:00, Mill")
    expect(page.locator("#warnings")).to_contain_text("should have started")


def test_labels_and_notes_stay_text(show):
    row = dict.fromkeys(["order", "item", "operation", "machine", "family", f"setup {MARKUP}"], "'" + MARKUP + "'")
    with pytest.warns(isched.IschedWarning):
        problem = isched.explode([{**row, "hours": 30, "due": "2027-01-04"}], start="2027-01-04")
    page = show(isched.solve(problem))
    page.click("#products tbody tr")
    for part in ("#warnings", "#why", "#folding-tree", "#work-lists", "#utilisation"):
        expect(page.locator(part)).to_contain_text("</script><img")
    assert (page.locator("img").count(), page.evaluate("window.ran")) == (0, None)


def test_a_days_list_has_what_is_done_that_day(show, over_the_weekend):
    page = show(over_the_weekend)
    assert page.locator("#list-day option").all_inner_texts() == ["all", "Fri 8 Jan", "Mon 11 Jan"]
    page.select_option("#list-day", label="Fri 8 Jan")
    expect(page.locator("#work-lists tr", has_text="Changeover to white")).to_contain_text("13:3014:00")
    expect(page.locator("#work-lists summary").first).to_have_text("Booth 1 operation, 30 min of changeovers")
    page.select_option("#list-day", label="Mon 11 Jan")
    expect(page.locator("#work-lists")).not_to_contain_text("Changeover")


@pytest.mark.parametrize("rows", ["by machine", "by order"])
def test_no_bar_hides_another(show, plant_plan, rows):
    page = show(plant_plan)
    page.select_option("#rows-by", label=rows)
    page.fill("#row-filter", "W-104" if rows == "by order" else "no machine")
    ids = [
        each.id for each in plant_plan.schedule if (each.product == "W-104" if "order" in rows else not each.machines)
    ]
    assert [hover(page, id).split(" (")[0] for id in ids] == ids


def test_resources_loads_pins_and_deadlines(show, hardening):
    page = show(hardening)
    assert "size 100 in load 1 (400 of 500, 80% full)" in hover(page, "A/harden")
    assert "size 300 in load 1" in hover(page, "B/harden")
    assert "pinned to 2027-03-04 00:00; needs 1 Setters for the setup" in hover(page, "A/turn")
    assert "deadline 2027-03-05 01:00" in hover(page, "B/plate")
    page.hover("#gantt", position={"x": 110, "y": page.locator("#gantt").bounding_box()["height"] - 20})
    expect(page.locator("#tip")).to_contain_text("Setters: 1 of 1 in use")
    expect(page.locator("#utilisation tr", has_text="Setters")).to_contain_text("8%")
    expect(page.locator("#work-lists .load")).to_have_text("Load 1: 2 lots, 400 of 500, 80% full")
    expect(page.locator("#why")).to_contain_text("waiting for a load of Furnace")
    page.click("#products tr:has-text('B deadline')")
    expect(page.locator("#why")).to_contain_text("no Setters free")


def test_violations_are_on_top_and_lead_to_their_bars(show):
    shop = isched.ProblemBuilder().add("a", "M", 3, deadline=4).add("b", "M", 3, deadline=4)
    with pytest.raises(isched.NoScheduleError) as raised:
        isched.solve(shop.build(), "greedy")
    page = show(raised.value.nearest)
    expect(page.locator("h1 ~ .warning").first).to_contain_text("2 after its deadline")
    page.click("#violations button")
    expect(page.locator("#selection")).to_contain_text("3 to 6")
    expect(page.locator("#selection")).to_contain_text("breaks a rule")


@pytest.mark.parametrize("example", ["winch", "plant"])
def test_the_load_of_the_whole_plan_is_the_terminals(show, example):
    result = isched.solve(isched.read(f"example:{example}"), "greedy")
    view = View(result.schedule)
    lines = list(terminal_gantt(view, 80, colour=False, unicode=True))
    shares = {
        row.split("\t")[0]: row.split("\t")[2] for row in show(result).locator("#utilisation tr").all_inner_texts()
    }
    assert [shares[name] for name in view.machines] == [line.plain.split()[-1] for line in lines[: len(view.machines)]]


def test_dates_and_lengths_have_one_spelling(show, plant_plan):
    page = show(plant_plan)
    due, _, lateness = page.inner_text("#products tbody tr >> nth=0").split("\t")[2:5]
    header, worst, *_ = planner_sheets(plant_plan)["orders"]
    assert due == str(worst[header.index("due")])
    hours, minutes = map(int, re.findall(r"\d+", lateness))
    assert round(hours + minutes / 60, 2) == worst[header.index("lateness (h)")]
    expect(page.locator("#why p")).to_contain_text(f"{lateness.removesuffix(' late')} after it is due")


def test_the_critical_path_of_a_chosen_order_is_its_own_chain(show, plant_plan):
    page = show(plant_plan)
    page.click("#products tbody tr >> nth=0")
    page.check("#only-critical")
    chain = page.locator("#why td:first-child [data-operation]").evaluate_all(
        "(links) => links.map((a) => +a.dataset.operation)"
    )
    lit = page.evaluate("import('report/state').then(({ isLit }) => [...Array(181).keys()].filter(isLit))")
    assert lit == sorted(chain)
    expect(page.locator("#choices")).to_contain_text(f"{len(chain)} of 181 operations")


def test_by_keyboard_alone(show, plant_plan):
    page, keys = show(plant_plan), lambda *names: [page.keyboard.press(name) for name in names]
    keys("Tab", "Tab", "Tab", "Enter", "Enter")
    expect(page.locator("#products tbody tr").first).to_contain_text("W-112")
    keys(*["Tab"] * 7, "Enter")
    expect(page.locator("#choices")).to_contain_text("only W-111")
    page.fill("#go-to", "2027-01-07")
    expect(page.locator("#window")).to_have_text("2027-01-07 00:00 to 2027-01-08 00:00")
    page.focus("#gantt")
    keys("+", "ArrowRight")
    zoomed = "2027-01-07 08:24 to 2027-01-07 20:24"
    expect(page.locator("#window")).to_have_text(zoomed)
    keys("Escape")
    expect(page.locator("#choices")).to_be_hidden()
    settled(page)
    keys("Shift+ArrowDown")
    expect(page.locator("#selection")).to_contain_text("waits for")
    first = page.inner_text("#selection")
    keys("Escape")
    assert settled(page).inner_text("#window") == zoomed
    keys("Shift+ArrowDown", "Shift+ArrowDown")
    assert page.inner_text("#selection") != first


def test_on_a_phone(show, plant_plan):
    page = show(plant_plan, width=390, has_touch=True, is_mobile=True)
    page.select_option("#list-machine", "Lathe A")
    edges = page.locator("#products .late, #work-lists td, #why td, #gantt").evaluate_all(
        "(nodes) => nodes.map((node) => node.getBoundingClientRect().right)"
    )
    assert max(edges) <= page.evaluate("document.documentElement.scrollWidth") == 390
    page.fill("#go-to", "2027-01-07")
    page.fill("#row-filter", "Welder")
    settled(page).tap("#gantt", position={"x": 200, "y": 68})
    expect(page.locator("#selection")).to_contain_text("Welder")
    expect(page.locator("#tip")).to_be_hidden()


def test_choices_say_what_they_hide_and_survive_back(show, plant_plan):
    page = show(plant_plan)
    page.fill("#row-filter", "Lathes")
    on_lathes = [each for each in plant_plan.schedule if any("Lathe" in name for name in each.machines)]
    expect(page.locator("#choices")).to_contain_text(f"{len(on_lathes)} of 181 operations")
    page.click("#products tr:has-text('W-104')")
    page.fill("#search", "W-105")
    count = sum(each.product == "W-105" for each in plant_plan.schedule)
    expect(page.locator("#matches")).to_contain_text(f"{count} found, {count} of them left out")
    told = page.inner_text("#choices")

    page.goto("about:blank")
    page.go_back()
    expect(page.locator("#choices")).to_have_text(told, use_inner_text=True)
    assert (page.input_value("#row-filter"), page.input_value("#search")) == ("Lathes", "W-105")
    page.go_back()
    expect(page.locator("#choices")).not_to_contain_text("W-104")
    assert (page.input_value("#row-filter"), page.input_value("#search")) == ("Lathes", "")
    page.fill("#search", "Paint")
    page.press("#search", "Enter")
    expect(page.locator("#selection")).to_contain_text("Booth")
    assert page.input_value("#row-filter") == ""


def test_one_machines_list_is_printed_alone_and_named_on_each_page(show, plant_plan):
    page = show(plant_plan)
    assert len([text for text in printed(page) if " · plant, plan from" in text]) >= 13
    page.select_option("#list-machine", "Lathe A")
    pages = printed(page)
    assert 2 <= len(pages) <= 3
    assert all("Lathe A · plant, plan from 2027-01-04" in text for text in pages)


def test_long_names_are_told_apart_and_printed_whole(show, long_names):
    page = show(long_names)
    page.evaluate("""() => {
      const write = CanvasRenderingContext2D.prototype.fillText;
      window.onPaper = [];
      CanvasRenderingContext2D.prototype.fillText = function (text, ...place) {
        if (!this.canvas.id && text.startsWith("Five")) onPaper.push(text);
        write.call(this, text, ...place);
      };
    }""")
    text = " ".join(printed(page))
    assert [label.split()[-1] for label in page.evaluate("onPaper")] == [str(number) for number in range(1, 46)]
    assert all(f"number {number} · works" in text for number in range(1, 46))


def test_shortages_are_listed_and_a_late_part_is_named(show, short_of_parts):
    page = show(short_of_parts)
    expect(page.locator("#shortages li")).to_have_text("SO-1: 3 × Seal, needed at 2027-01-07 08:00")
    expect(page.locator("#products .tag")).to_have_text("short of Seal")
    for text in ("It is short of 3 × Seal", "waiting for Motor: 80 h", "on order, arrives at 2027-01-07 08:00"):
        expect(page.locator("#why")).to_contain_text(text)


def test_a_breakdown_is_told_apart_from_closed_hours(show, after_a_breakdown):
    page = show(after_a_breakdown)
    expect(page.locator("#breaks")).to_contain_text("Hobber down from 2027-01-05 09:00 until 2027-01-06 14:00")
    expect(page.locator("#marks-key")).to_contain_text("down for a break")
    page.click("#products >> text=W-105")
    expect(page.locator("#why")).to_contain_text(re.compile(r"It stood for \d+ h.* with Hobber down"))
    expect(page.locator("#why")).not_to_contain_text("empty shop")
    page.select_option("#list-machine", "Hobber")
    page.select_option("#list-day", label="Wed 6 Jan")
    (sheet,) = printed(page)
    assert "Hobber · plant, replanned at 2027-01-05 09:00" in sheet and "Wed 6 Jan 2027: no work" in sheet


def test_resources_and_load_by_keyboard(show, gearworks_plan):
    page = show(gearworks_plan)
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(page.locator("#gantt")).to_be_focused()
    for name, text in (("Plater", "1 in use, with no limit"), ("Fitters", " of 4 in use")):
        page.press(f"#resource-use summary:has-text('{name}')", "Enter")
        expect(page.locator("#resource-use details", has_text=f"Use of {name}")).to_contain_text(text)
    assert "%" not in page.inner_text("#utilisation tr:has-text('Plater')")
    page.focus("#utilisation button:text('Whole plan')")
    for is_descending in (False, True):
        page.keyboard.press("Enter")
        cells = page.locator("#utilisation tbody tr:not(.member) td:nth-child(3)").all_inner_texts()
        shares = [int(cell[:-1]) for cell in cells if cell.endswith("%")]
        assert len(set(shares)) > 5 and shares == sorted(shares, reverse=is_descending)

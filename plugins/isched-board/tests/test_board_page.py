"""The board in a real browser."""

import pytest

import isched_core as isched

expect = pytest.importorskip("playwright.sync_api").expect
expect.set_options(timeout=180_000)  # a search may have to compile its kernels first
GEAR, MONDAY = "W-110/Gear/10", 7 * 1440
MARKUP = '</script><img src=x onerror="window.ran=1">'


@pytest.fixture
def visit(browser):
    pages, complaints = [], []

    def visit(board, width=1400, **options):
        pages.append(page := browser.new_page(viewport={"width": width, "height": 1200}, **options))
        page.on("pageerror", lambda error: complaints.append(str(error)))
        page.on("request", lambda each: each.url.startswith(f"http://{board.host}/") or complaints.append(each.url))
        page.goto(board.address)
        expect(page.locator("#saved")).to_contain_text(".xlsx")
        return page

    yield visit
    for page in pages:
        page.close()
    assert complaints == []


def point(page, id, row=None, time=None):
    """Where the start of an operation's bar is on the screen, or would be in this row and at this time."""
    return page.evaluate(
        """async ([id, name, time]) => {
          await new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)));
          const [{ plan }, { layout }, { screen, canvas }] =
            await Promise.all(["plan", "rows", "chart"].map((module) => import(`report/${module}`)));
          const bar = layout.barOf.get(plan.numberOf.get(id)), { x, y } = canvas.getBoundingClientRect();
          const { top, height } = layout.rows.find((row) => row.name === name) ?? bar;
          return [x + screen.xOf(time ?? plan.starts[bar.op]) + 2, y + screen.yOf(top + height / 2)];
        }""",
        [id, row, time],
    )


def drag(page, id, row, time, *, drop=True):
    page.mouse.move(*point(page, id))
    page.mouse.down()
    page.mouse.move(*point(page, id, row, time), steps=3)
    if drop:
        page.mouse.up()


def submit(page, dialog, **fields):
    page.click(f"[data-opens={dialog}]")
    for name, value in fields.items():
        field = page.locator(f"dialog[open] [name={name}]:enabled")
        field.select_option(value) if name == "change" else field.fill(value)
    page.click("dialog[open] .main")


def test_drag_undo_and_redo_seen_from_two_tabs(visit, board):
    page, other, first = visit(board), visit(board), board.place_of(GEAR)
    drag(page, GEAR, "Lathe B", MONDAY + 120)  # in the night, so it goes on to the early shift
    expect(page.locator("#message")).to_contain_text(f"Pinned {GEAR} to 2027-01-11 06:00 on Lathe B + Early setter")
    expect(page.locator("#moved-operations")).to_contain_text("W-110/Gear/20")
    expect(other.locator("#message")).to_contain_text("Another tab has changed the plan")
    expect(other.locator("#pin-count")).to_have_text("1")
    page.keyboard.press("Control+z")
    expect(page.locator("#pin-count")).to_have_count(0)
    assert board.place_of(GEAR) == first
    page.reload()
    page.click("#redo")
    expect(page.locator("#pin-count")).to_have_text("1")


def test_a_move_that_cannot_work_says_why_and_changes_nothing(visit, board):
    page, before = visit(board), board.status["version"]
    drag(page, GEAR, "Welder", MONDAY + 480)
    expect(page.locator("#message.error")).to_contain_text("it runs only on Lathe A, Lathe B")
    drag(page, GEAR, "Lathe B", MONDAY + 480, drop=False)
    page.keyboard.press("Escape")
    page.mouse.up()
    drag(page, "W-105/Winch 500/10", "Bench 1", 1440 + 420)
    expect(page.locator("#message.error")).to_contain_text("even if it goes first")
    assert board.status["version"] == before


def test_move_and_unpin_by_keyboard(visit, board):
    page = visit(board)
    page.fill("#search", GEAR)
    page.press("#search", "Enter")
    page.press("#gantt", "m")
    page.fill("#move :focus", "2027-01-11T15:00")
    page.keyboard.press("Enter")
    expect(page.locator("#selection")).to_contain_text("pinned to 2027-01-11 15:00 on Lathe A + Late setter")
    page.keyboard.press("p")
    expect(page.locator("#pin")).to_have_text("Pin")
    assert board.place_of(GEAR) == (MONDAY + 900, ["Lathe A", "Late setter"], False)


def test_a_replanning_can_be_stopped_and_keeps_the_pins(visit, board):
    board.do("move", operation=GEAR, start=MONDAY + 420, machine="Lathe B")
    page = visit(board)
    submit(page, "replan", now="2027-01-05T06:00", seconds="3000")
    expect(page.locator("#job")).to_contain_text("of 3000 s")
    expect(page.locator("#save")).to_be_disabled()
    assert "a search is running" in board.do("undo", 409)["error"]
    page.click("#stop")
    expect(page.locator("#summary")).to_contain_text("replanned at 2027-01-05 06:00")
    expect(page.locator("#message")).to_contain_text("of 181 operations moved")
    expect(page.locator("[data-opens=replan]")).to_be_focused()
    assert board.place_of(GEAR) == (MONDAY + 420, ["Lathe B", "Early setter"], True)


def test_tab_follows_the_screen_and_quick_undos_all_count(visit, board):
    for day in range(5):
        board.do("move", operation=GEAR, start=MONDAY + 420 + 60 * day)
    page = visit(board)
    tops = page.locator("main > *").evaluate_all("(parts) => parts.map((part) => part.offsetTop)")
    assert tops == sorted(tops) and page.locator("main > *").nth(1).get_attribute("id") == "chart"
    page.focus("#undo")
    page.evaluate("for (let count = 0; count < 5; count++) document.getElementById('undo').click()")
    expect(page.locator("#undo")).to_be_disabled()
    expect(page.locator("#undo")).to_be_focused()
    assert board.status["step"] == "Read plan.xlsx"
    workbook = board.folder / "plan.xlsx"
    expect(page.locator("#saved")).to_have_text("plan.xlsx is up to date")
    aside = workbook.rename(board.folder / "aside.xlsx")
    expect(page.locator("#saved")).to_contain_text("was changed or deleted")
    aside.rename(workbook)


def test_on_a_phone_and_on_paper(visit, board):
    page = visit(board, width=390, has_touch=True, is_mobile=True)
    page.fill("#search", GEAR)
    page.press("#search", "Enter")
    page.tap("#pin")
    expect(page.locator("#pin")).to_have_text("Unpin")
    page.locator("#gantt").scroll_into_view_if_needed()
    fingers, start = page.context.new_cdp_session(page), board.place_of(GEAR)[0]
    (x, y), (_, other_row) = point(page, GEAR), point(page, GEAR, "Lathe B")
    for kind, heights in (
        ("touchStart", [y]),
        ("touchMove", [(y + other_row) / 2]),
        ("touchMove", [other_row]),
        ("touchEnd", []),
    ):
        fingers.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": at} for at in heights]})
    expect(page.locator("#message")).to_contain_text("on Lathe B")
    assert board.place_of(GEAR)[0] == start
    page.tap("[data-opens=compare]")
    right = "(nodes) => Math.max(...nodes.map((node) => node.getBoundingClientRect().right))"
    assert page.locator("#board button, #move *, dialog[open] *").evaluate_all(right) <= 390
    page.keyboard.press("Escape")
    page.emulate_media(media="print")
    expect(page.locator("#board")).to_be_hidden()
    expect(page.locator("#products")).to_be_visible()


def test_names_stay_text(visit, launch, folder):
    shop = isched.ProblemBuilder(MARKUP).add(MARKUP, {MARKUP: 2, "M": 2}, product=MARKUP, due=1).add("b", "M", 8)
    isched.write(shop.build(), folder / "shop.json")
    page = visit(launch("shop.json", "-o", "shop plan.xlsx", "--solver", "greedy"))
    drag(page, MARKUP, MARKUP, 4)
    expect(page.locator("#message")).to_have_text(f"Pinned {MARKUP} to 4 on {MARKUP}")
    expect(page.locator("#moved-orders")).to_contain_text(MARKUP)
    page.mouse.click(*point(page, MARKUP))
    page.click("[data-opens=actual]")
    expect(page.locator("#actual h2")).to_contain_text(MARKUP)
    page.click("#actual .main")
    expect(page.locator("#selection")).to_contain_text("4 to 6, actual")
    assert (page.locator("img").count(), page.evaluate("window.ran")) == (0, None)


def test_a_promise_becomes_an_order(visit, board):
    page, before = visit(board), board.status["version"]
    submit(page, "promise", item="Drun", quantity="4", seconds="0.3")
    expect(page.locator("#promise .error")).to_contain_text("did you mean 'Drum'")
    page.fill("#promise [name=item]", "Drum")
    page.keyboard.press("Enter")
    expect(page.locator("#answer")).to_contain_text("and no other order suffers")
    assert board.status["version"] == before
    page.click("#answer >> text=Enter it as an order")
    page.fill("#order [name=seconds]", "0.2")
    page.fill("#order [name=order]", "R-1")
    page.keyboard.press("Enter")
    expect(page.locator("#products tr", has_text="R-1")).to_contain_text("4 × Drum")


def test_a_comparison_of_two_changes_changes_nothing(visit, board):
    page, before = visit(board), board.status["version"]
    page.click("[data-opens=compare]")
    page.select_option("#compare [name=change]", "like")
    page.fill("#compare [name=like]", "Hobber")
    page.click("#keep-change")
    page.keyboard.press("Escape")
    week = {"machine": "Welder", "from": "2027-01-04T00:00", "to": "2027-01-11T00:00"}
    submit(page, "compare", change="breakdown", seconds="0.2", **week)
    expect(page.locator("#answer")).to_contain_text("With one more like Hobber")
    expect(page.locator("#answer")).to_contain_text("With the breakdown of Welder")
    unchanged, _, broken = map(int, page.inner_text("#answer tr:has-text('Late orders')").split("\t")[1:])
    assert unchanged < broken
    assert board.status["version"] == before

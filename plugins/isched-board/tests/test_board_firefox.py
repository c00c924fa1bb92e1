"""Dragging and printing in the system's Firefox. Playwright cannot drive that, so Mozilla's Marionette does."""

import base64
import io
import json
import shutil
import socket

import pytest

driver = pytest.importorskip("marionette_driver")
pypdf = pytest.importorskip("pypdf")
GEAR, MONDAY = "W-110/Gear/10", 7 * 1440
# The page's own world has the import map, so a script element has to do the importing.
POINTS = """
  const script = Object.assign(document.createElement("script"), { type: "module" });
  script.textContent = `
    import { plan } from "report/plan";
    import { layout } from "report/rows";
    import { canvas, screen } from "report/chart";
    canvas.scrollIntoView({ block: "center" });
    const bar = layout.barOf.get(plan.numberOf.get("${arguments[0]}")), { x, y } = canvas.getBoundingClientRect();
    const at = ({ top, height }, time) => [x + screen.xOf(time) + 2, y + screen.yOf(top + height / 2)].map(Math.round);
    const row = layout.rows.find(({ name }) => name === "${arguments[1]}");
    document.body.dataset.points = JSON.stringify([at(bar, plan.starts[bar.op]), at(row, ${arguments[2]})]);`;
  document.head.append(script);
"""


@pytest.fixture
def firefox(tmp_path):
    if (executable := shutil.which("firefox-esr") or shutil.which("firefox")) is None:
        pytest.skip("no Firefox on PATH")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    files = {"gecko_log": str(tmp_path / "firefox.log"), "workspace": str(tmp_path)}
    offline = {"network.dns.disabled": True}
    browser = driver.marionette.Marionette(bin=executable, port=port, headless=True, prefs=offline, **files)
    try:
        browser.start_session()
        browser.timeout.implicit = 60
        browser.set_window_rect(width=1400, height=1200)
        yield browser
    finally:
        browser.cleanup()


def test_dragging_and_printing(firefox, board):
    def find(selector):
        return firefox.find_element(driver.By.CSS_SELECTOR, selector)

    def printed():
        document = base64.b64decode(firefox._send_message("WebDriver:Print", {"orientation": "landscape"})["value"])
        return pypdf.PdfReader(io.BytesIO(document)).pages

    firefox.navigate(board.address)
    find("#window:not(:empty)")
    firefox.execute_script(POINTS, [GEAR, "Lathe B", MONDAY + 120])
    grip, target = json.loads(find("[data-points]").get_attribute("data-points"))
    mouse = firefox.actions.sequence("pointer", "mouse", {"pointerType": "mouse"})
    mouse.pointer_move(*grip).pointer_down().pointer_move(*target, duration=100).pointer_up().perform()
    find("#pin-count")
    assert board.place_of(GEAR) == (MONDAY + 360, ["Lathe B", "Early setter"], True)

    assert any(page.images for page in printed())  # the chart
    find("#list-machine [value='Lathe A']").click()
    texts = [" ".join(page.extract_text().split()) for page in printed()]
    assert 2 <= len(texts) <= 4 and all("Lathe A · plant" in text for text in texts)

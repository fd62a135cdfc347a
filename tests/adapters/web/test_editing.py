"""Changes made in the graph, by pointer and by keyboard, against a whole daemon."""

import re

import httpx
import pytest
from playwright.sync_api import expect

from tests.adapters.web.rig import Daemon, at, renamed
from tests.support.control_room import area_of, line, train

expect.set_options(timeout=20_000)

# UP and DN cross at C. F follows UP, and UP's unit returns as R.
AREA = area_of(
    line("A B C D E"),
    train("UP", "local", "A 8:00, B/1 8:08 8:09, C 8:17 8:19, D 8:27 8:28, E 8:36", next_train="R"),
    train("DN", "local", "E 8:00, D 8:08 8:09, C 8:17 8:19, B 8:27 8:28, A 8:36"),
    train("F", "local", "A 8:10, B 8:18"),
    train("R", "local", "E 8:45, D 8:53 8:54, C 9:02"),
    advice={"show": "decisions"},
)
POINT = """async ([time, station]) => {
  const { state } = await import("./static/js/store.js");
  const { drawGraph } = await import("./static/js/graph/drawing.js");
  const canvas = document.querySelector("canvas");
  const [{ chart }, { left, top }] = [drawGraph(canvas, state), canvas.getBoundingClientRect()];
  return [left + chart.x(time), top + chart.y(chart.corridor.shares.get(station))];
}"""


class Console:
    def __init__(self, page, daemon):
        self.page, self.url, self.form = page, daemon.url, page.locator("form.edit")
        page.goto(daemon.url)
        expect(page.get_by_text("Nothing to decide.")).to_be_visible()

    def point(self, place):
        station, clock = place.split()
        return self.page.evaluate(POINT, [at(clock, AREA), station])

    def choose(self, one, other):
        """Click on the line between two points of a train."""
        (x0, y0), (x1, y1) = self.point(one), self.point(other)
        self.page.mouse.click((x0 + x1) / 2, (y0 + y1) / 2)
        expect(self.page.locator(".card.train")).to_be_visible()

    def drag(self, start, end):
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=4)
        self.page.mouse.up()

    def drag_in_graph(self, start, end):
        self.drag(self.point(start), self.point(end))

    def confirm(self, text, price="delay"):
        expect(self.form.locator(".instruction")).to_have_text(text)
        expect(self.form.locator(".price")).to_contain_text(price)
        with self.page.expect_response("**/api/events"):
            self.page.keyboard.press("Enter")

    def calls(self, name):
        trains = httpx.get(f"{self.url}/api/plan").json()["trains"]
        calls = next((each["calls"] for each in trains if each["train"] == name), [])
        return {call["station"]: call for call in calls}

    def leaves(self, name, station):
        return self.calls(name)[station]["departure"][11:16]

    def until(self, holds):
        for _ in range(600):
            if holds():
                return
            self.page.wait_for_timeout(100)
        pytest.fail("the plan did not follow")


@pytest.fixture
def console(page):
    with Daemon(AREA, at("07:50", AREA)) as daemon:
        yield Console(page, daemon)


def test_a_crossing_is_dragged_to_another_station_and_changes_nothing_until_confirmed(console):
    console.drag_in_graph("C 08:17", "D 08:17")
    expect(console.form.locator(".price")).to_contain_text(re.compile(r"Adds \d+ min"))
    expect(console.page.locator(".tried")).to_have_text("If confirmed")
    assert console.leaves("DN", "D") == "08:09"
    console.confirm(re.compile("Cross (UP and DN|DN and UP) at D."))
    console.until(lambda: console.leaves("DN", "D") > "08:25")


def test_a_departure_is_dragged_to_hold_a_train_or_to_swap_it(console):
    console.choose("A 08:00", "B 08:08")
    console.drag_in_graph("A 08:00", "A 08:10")
    expect(console.form).to_contain_text("Send F ahead of UP from A.")
    console.page.keyboard.press("Escape")
    console.drag_in_graph("D 08:28", "D 08:34")
    console.confirm("Hold UP at D until 08:34.", "Adds")
    console.until(lambda: console.leaves("UP", "D") == "08:34")
    assert console.leaves("UP", "A") == "08:00"


def test_the_end_of_a_run_is_dragged_back_and_its_unit_returns_from_there(console):
    console.choose("A 08:00", "B 08:08")
    console.drag_in_graph("E 08:36", "A 08:00")
    expect(console.form).to_contain_text("Cancel UP.")
    console.drag_in_graph("E 08:36", "D 08:27")
    console.confirm("End UP at D, and start R there.")
    console.until(lambda: [*console.calls("UP")][-1] == "D")
    assert [*console.calls("R")] == ["D", "C"]
    assert console.calls("R")["D"]["track"] == console.calls("UP")["D"]["track"]


def test_a_closure_is_drawn_with_shift_and_a_plain_drag_still_moves_the_view(console):
    console.page.keyboard.down("Shift")
    console.drag_in_graph("C 08:20", "E 08:40")
    console.page.keyboard.up("Shift")
    console.confirm("Close C \N{EN DASH} E from 08:20 until 08:40.", "Adds")
    expect(console.page.locator(".incident")).to_contain_text("until 08:40")
    expect(console.page.locator(".conflict").first).to_contain_text("closure C \N{EN DASH} E 08:20")
    console.drag_in_graph("B 07:40", "B 07:30")
    expect(console.form).to_have_count(0)
    expect(
        console.page.get_by_role("button", name="Follow the clock", pressed=False)
    ).to_be_visible()


def test_a_stay_is_dragged_to_another_track(console):
    x, y = console.point("B 08:08:30")
    console.page.mouse.click(40, y)
    box = console.page.locator(".tracks canvas").bounding_box()
    console.drag((x, box["y"] + 11), (x, box["y"] + 33))
    console.confirm("Take UP into B on track 2.")
    console.until(lambda: console.calls("UP")["B"]["track"] == "2")


@pytest.mark.parametrize(
    ("keys", "text", "follows"),
    [
        ("c ArrowUp", "Cross UP and DN at B.", lambda c: c.leaves("UP", "B") > "08:25"),
        ("s", "Send F ahead of UP from A.", lambda c: c.leaves("UP", "A") > "08:10"),
        ("h ArrowUp", "Hold UP at A until 08:06.", lambda c: c.leaves("UP", "A") == "08:06"),
        (
            "p Shift+Tab b",
            "Take UP into B on track 2.",
            lambda c: c.calls("UP")["B"]["track"] == "2",
        ),
        ("e ArrowUp", "End UP at C.", lambda c: "D" not in c.calls("UP")),
        ("d", "Cancel UP.", lambda c: not c.calls("UP")),
        (
            "x",
            "Close A \N{EN DASH} B from 07:50 until 08:20.",
            lambda c: c.leaves("UP", "A") >= "08:20",
        ),
    ],
)
def test_each_change_can_be_made_from_the_keyboard(console, keys, text, follows):
    console.page.keyboard.press("/")
    console.page.get_by_placeholder("Train or station").fill("UP")
    console.page.keyboard.press("Enter")
    expect(console.page.locator(".card.train")).to_be_visible()
    for key in keys.split():
        console.page.keyboard.press(key)
        expect(console.form).to_be_visible()
    console.confirm(text)
    console.until(lambda: follows(console))


def test_a_viewer_may_price_a_change_but_not_confirm_it_and_names_stay_text(page, monkeypatch):
    name, token = "<img src=x>{train}", "view-0123456789abcdef"
    monkeypatch.setenv("DISPATCHD_VIEW_TOKEN", token)
    with Daemon(renamed("202", name), at("07:50")) as daemon:
        assert httpx.post(f"{daemon.url}/api/whatif?quick=true", json=[]).status_code == 401
        page.goto(daemon.url)
        page.get_by_label("Token").fill(token)
        page.keyboard.press("Enter")
        expect(page.get_by_text("Nothing to decide.")).to_be_visible()
        page.keyboard.press("c")
        expect(page.locator(".edit .instruction")).to_have_text(
            f"Cross {name} and IC 101 at {name}."
        )
        expect(page.locator(".edit .price")).to_be_visible()
        expect(page.locator("img")).to_have_count(0)
        expect(page.get_by_role("button", name="Confirm")).to_have_count(0)

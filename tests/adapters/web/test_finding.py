"""The search, a train's panel and the overview, in Chromium."""

from dataclasses import replace

import pytest
from playwright.sync_api import expect

from adapters.examples import STARTER
from adapters.formats.area import read_area
from dispatchd.events import Closure, DelayReport, Failure, Pin, StationReport
from tests.adapters.web.rig import AREA, Daemon, at, open_scene, planned, renamed

HOSTILE = "<img src=x onerror=window.ran=1>"
MAINLINE = read_area(STARTER.parent / "mainline")
LATE = DelayReport(time=at("07:50"), train="202", delay_s=900)
NOW = at("08:10", MAINLINE)
UNTIL = {"time": NOW, "end": NOW + 2400}
DRAWN = """async () => {
  const { state } = await import("js/store.js");
  const { zoomIdentity } = await import("js/d3.js");
  const { drawOverview } = await import("js/overview/drawing.js");
  const { marks, labels } = drawOverview(document.querySelector("canvas"), state, zoomIdentity);
  return { marks: marks.map(({ kind, point }) => ({ kind, point })), labels };
}"""


def find(page, text):
    page.keyboard.press("/")
    page.keyboard.type(text)
    page.keyboard.press("Enter")


def test_a_station_is_found_without_its_accents_and_a_train_by_the_arrows(page, tmp_path):
    open_scene(page, planned(area=renamed("202", "Škofja Løka")), tmp_path)
    find(page, "LOKA skofja")
    expect(page.locator(".tracks header")).to_contain_text("Škofja Løka")
    page.keyboard.press("/")
    page.keyboard.type("skofja")
    page.keyboard.press("ArrowDown")
    expect(page.get_by_role("listbox").get_by_role("option", selected=True)).to_contain_text(
        "Dunmore"
    )
    page.keyboard.press("Enter")
    expect(page.locator(".card.train h3")).to_have_text("Škofja Løka")
    find(page, "nowhere")
    expect(page.locator(".matches")).to_contain_text("No train or station fits “nowhere”.")


def test_a_train_beyond_the_plan_is_said_to_be_due(page):
    with Daemon(AREA, at("01:00")) as daemon:
        page.goto(daemon.url)
        page.wait_for_selector("canvas")
        find(page, "ic101")
        expect(page.locator(".matches")).to_contain_text("Due 08:00 from Ashford to Dunmore.")


def test_a_planned_wait_leads_to_its_first_cause_and_names_stay_text(page, tmp_path):
    late = replace(LATE, train=HOSTILE)
    open_scene(page, planned(events=[late], area=renamed("202", HOSTILE)), tmp_path)
    find(page, "101")
    causes = page.locator(".causes")
    expect(causes).to_contain_text(f"{HOSTILE}: will wait for {HOSTILE}.")
    expect(causes).to_contain_text("Dunmore: reported 15 min late, with no cause given.")
    causes.get_by_role("button", name=HOSTILE).first.click()
    expect(page.locator(".card.train h3")).to_have_text(HOSTILE)
    page.keyboard.press("o")
    find(page, "img src")
    page.keyboard.press("/")
    page.keyboard.type("img")
    expect(page.locator(".matches li").first).to_contain_text(HOSTILE)
    assert page.locator("img").count() == 0


def test_a_past_wait_is_told_and_only_reported_times_are_actual(page, tmp_path):
    def report(train, station, event, clock):
        return StationReport(time=at(clock), train=train, station=station, event=event)

    service = planned("07:54")
    service.engine.receive(
        [
            report("101", "A", "departure", "08:00"),
            report("101", "B", "arrival", "08:08"),
            report("202", "D", "departure", "08:10"),
            report("202", "B", "arrival", "08:25"),
            report("101", "B", "departure", "08:26"),
        ]
    )
    open_scene(page, service, tmp_path)
    find(page, "101")
    expect(page.locator(".causes")).to_contain_text("Brook: went on just after 202 had cleared")
    expect(page.locator(".passed-on")).to_contain_text("+15 min · Dunmore: no cause reported.")
    page.locator(".passed-on button").click()
    expect(page.locator(".calls .actual:not(:empty)")).to_have_text(["08:10", "08:25"])
    expect(page.locator(".calls .estimated").first).to_contain_text("estimated 08:")


@pytest.mark.parametrize(
    ("event", "train", "told"),
    [
        (Failure(train="102", **UNTIL), "103", ["its unit, from IC 102", "reported as failed"]),
        (Failure(train="102", time=NOW), "102", ["held", "reported as failed"]),
        (Pin(train="103", station="KG", **UNTIL), "103", ["by the dispatcher"]),
        (Closure(id=HOSTILE, link="KG-AB", **UNTIL), "103", [f"Kingsgate: closure {HOSTILE}"]),
    ],
)
def test_a_known_cause_is_named(page, tmp_path, event, train, told):
    open_scene(page, planned("08:10", [event], MAINLINE), tmp_path)
    find(page, train)
    for words in told:
        expect(page.locator(".causes")).to_contain_text(words)


def test_the_overview_leads_to_the_corridor_with_the_trouble(page, tmp_path):
    closure = Closure(id="works", link="WX-SM", **UNTIL)
    open_scene(page, planned("08:10", [closure], MAINLINE), tmp_path)
    corridor = page.get_by_label("Corridor", exact=True).locator(":checked")
    find(page, "ic 102")
    page.locator(".working").get_by_role("button", name="IC 103").click()
    expect(page.locator(".card.train h3")).to_have_text("IC 103")
    expect(corridor).to_have_text("Kingsgate to Northport")

    page.get_by_role("button", name="Network").click()
    worst = page.locator(".overview nav button").first
    expect(worst).to_contain_text("1 closure")
    worst.press("Enter")
    expect(corridor).to_have_text("Kingsgate to Saltmarsh")

    find(page, "np")
    expect(corridor).to_have_text("Kingsgate to Northport")
    page.keyboard.press("o")
    page.wait_for_selector(".overview")
    drawn = page.evaluate(DRAWN)
    assert {"Kingsgate", "Saltmarsh"} <= {each["text"] for each in drawn["labels"]}
    x, y = next(each["point"] for each in drawn["marks"] if each["kind"] == "closure")
    page.locator(".overview canvas").click(position={"x": x, "y": y})
    expect(corridor).to_have_text("Kingsgate to Saltmarsh")
    expect(page.locator(".overview")).to_have_count(0)

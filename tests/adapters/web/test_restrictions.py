"""A restriction over part of a link, and speed advice, in Chromium."""

import csv
from types import SimpleNamespace

import httpx
import pytest

from tests.adapters.web.rig import AREA, Daemon, at, open_scene
from tests.dispatchd.advice.test_speed_advice import advised

expect = pytest.importorskip("playwright.sync_api").expect


def test_it_is_tried_entered_and_listed(page):
    with Daemon(AREA, at("07:50")) as daemon:
        page.goto(daemon.url)
        page.get_by_role("tab", name="What if").click()
        page.get_by_role("button", name="Restriction", exact=True).click()
        page.locator(".whatif select").select_option("A-B")
        page.get_by_label("From km").fill("1.5")
        page.get_by_label("To km").fill("300")
        page.get_by_role("button", name="Try it").click()
        expect(page.get_by_text("is off the link")).to_be_visible(timeout=60_000)
        page.get_by_label("To km").fill("3")
        page.get_by_role("button", name="Try it").click()
        page.get_by_role("button", name="Enter for real").click()
        expect(page.locator("li.incident")).to_contain_text("km 1.5 to 3 from", timeout=60_000)
        (incident,) = daemon.service.engine.state.incidents
        assert incident.part[:3] == ("A", 1.5, 3)
        page.get_by_role("tab", name="History").click()
        expect(page.get_by_role("tabpanel")).to_contain_text("km 1.5 to 3 from")
        [row] = csv.DictReader(httpx.get(f"{daemon.url}/api/history.csv").text.splitlines())
        assert (row["station"], float(row["from_km"]), float(row["to_km"])) == ("A", 1.5, 3)


def test_a_trains_panel_has_its_speed_advice(page, tmp_path):
    room = advised()
    open_scene(page, SimpleNamespace(engine=room.engine), tmp_path)
    page.get_by_placeholder("Train or station").fill("F")
    page.keyboard.press("Enter")
    panel = page.locator(".card.train")
    expect(panel).to_contain_text(f"{room.retained('speed/F')['speed_kmh']} km/h")
    expect(panel).to_contain_text("kWh")

"""A restriction over part of a link, in Chromium."""

import pytest

from tests.adapters.web.rig import AREA, Daemon, at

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

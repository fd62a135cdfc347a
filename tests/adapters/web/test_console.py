"""The console in Chromium, against a whole daemon."""

import re

import httpx
from playwright.sync_api import expect

from dispatchd.events import DelayReport, StationReport
from tests.adapters.web.rig import AREA, Daemon, at, renamed

VIEW, DECIDE = "view-0123456789abcdef", "decide-0123456789abcdef"
HOSTILE = "<script>window.ran=1</script><img src=x>"
expect.set_options(timeout=120_000)


def departure(daemon, train, station):
    trains = httpx.get(f"{daemon.url}/api/plan").json()["trains"]
    calls = next(each["calls"] for each in trains if each["train"] == train)
    return next(call["departure"] for call in calls if call["station"] == station)[11:16]


def try_delay(page, train, minutes):
    page.get_by_role("tab", name="What if").click()
    page.locator(".whatif select").select_option(f"{train} 2026-03-02")
    page.get_by_label("Minutes late").fill(str(minutes))
    page.get_by_role("button", name="Try it").click()


def test_a_delay_is_tried_and_entered_and_the_accepted_advice_binds_later_plans(page):
    with Daemon(AREA, at("07:50")) as daemon:
        asked = []
        page.on("request", lambda request: asked.append(request.url))
        page.goto(daemon.url)
        expect(page.locator(".clock time")).to_have_text("07:50:00")
        expect(page.get_by_text("Nothing to decide.")).to_be_visible()

        try_delay(page, "202", 6)
        expect(page.locator(".outcome")).to_contain_text(re.compile(r"Adds \d+ min"))
        assert departure(daemon, "202", "D") == "07:55"
        page.get_by_role("button", name="Enter for real").click()
        card = page.locator(".advice .card").first
        expect(card).to_contain_text(re.compile("Hold IC 101 at Brook .* for 202"))
        assert departure(daemon, "202", "D") == "08:01"

        page.keyboard.press("j")
        expect(card.get_by_role("row", name="Category")).to_have_text(re.compile("145.*85"))
        expect(page.locator(".tried")).to_have_text("If not followed")
        page.keyboard.press("a")
        expect(card).to_contain_text("Accepted")

        daemon.take(DelayReport(time=daemon.now, train="202", delay_s=480))
        expect(page.locator(".conflict").first).to_contain_text("202 is 8 min late")
        expect(card).to_contain_text("until 08:11")
        assert departure(daemon, "101", "B") == "08:13"
        card.get_by_role("button", name="Reject").click()
        expect(page.locator(".card", has_text="Hold IC 101 at Brook")).to_have_count(0)
        assert departure(daemon, "101", "B") == "08:11"

        page.get_by_role("tab", name="What if").click()
        page.get_by_role("button", name="Closure", exact=True).click()
        page.locator(".whatif select").select_option("A-B")
        page.get_by_role("button", name="Try it").click()
        page.get_by_role("button", name="Enter for real").click()
        expect(page.locator("line.section.closed")).to_have_count(2)
        expect(page.locator(".incident")).to_contain_text("closed until 08:20")
        page.get_by_role("button", name="Lift").click()
        expect(page.locator("line.section.closed")).to_have_count(0)
        assert all(url.startswith(daemon.url) for url in asked)


def test_the_policies_are_compared_and_the_plan_in_force_stays(page):
    late = DelayReport(time=at("07:50"), train="202", delay_s=360)
    with Daemon(AREA, at("07:50"), [late]) as daemon:
        page.goto(daemon.url)
        expect(page.locator(".advice .card").first).to_contain_text("Hold IC 101 at Brook")
        before = departure(daemon, "101", "B")
        page.get_by_role("tab", name="Policies").click()
        page.get_by_role("button", name="Compare now").click()
        rows = page.locator("table.policies tbody tr")
        expect(rows.locator("th")).to_have_text(
            ["fifo", "priority", "qlearning", "search", "cpsat"]
        )
        expect(rows.locator("meter")).to_have_count(5)
        expect(rows.first).to_contain_text("100%")
        assert departure(daemon, "101", "B") == before


def test_the_page_says_when_the_daemon_is_gone_or_the_feed_stale_and_recovers(page):
    left = StationReport(time=at("07:55"), train="202", station="D", event="departure")
    with Daemon(AREA, at("07:50")) as daemon:
        page.goto(daemon.url)
        expect(page.locator(".condition")).to_have_text("Live")
    expect(page.get_by_role("alert")).to_contain_text(re.compile("Connection lost.*from 07:50:00"))

    with Daemon(AREA, at("07:56"), [left], port=daemon.port) as daemon:
        expect(page.get_by_role("button", name="202, on time")).to_be_visible()
        expect(page.locator(".condition")).to_have_text("Live")
        expect(page.get_by_role("alert")).to_be_empty()
        daemon.now = at("08:15")
        expect(page.get_by_role("alert")).to_contain_text("feed has been silent")


def test_a_viewer_signs_in_sees_names_as_text_and_cannot_decide(page, monkeypatch):
    monkeypatch.setenv("DISPATCHD_VIEW_TOKEN", VIEW)
    monkeypatch.setenv("DISPATCHD_DECIDE_TOKEN", DECIDE)
    history = [
        DelayReport(time=at("07:50"), train=HOSTILE, delay_s=360),
        StationReport(time=at("08:00"), train="101", station="A", event="departure"),
        StationReport(time=at("08:01"), train=HOSTILE, station="D", event="departure"),
        StationReport(time=at("08:01"), train="<script>", station="D", event="arrival", track="3"),
    ]
    with Daemon(renamed("202", HOSTILE), at("08:01"), history) as daemon:
        page.goto(daemon.url)
        page.get_by_label("Token").fill("wröng")
        page.keyboard.press("Enter")
        expect(page.get_by_role("alert")).to_contain_text("does not know this token")
        page.get_by_label("Token").fill(VIEW)
        page.keyboard.press("Enter")

        expect(page.locator(".advice .instruction").first).to_contain_text(f"for {HOSTILE}")
        expect(page.get_by_role("heading", level=1)).to_have_text(HOSTILE)
        expect(page.locator(".berth text").get_by_text("<script>", exact=True)).to_be_visible()
        page.get_by_role("button", name=f"Tracks at {HOSTILE}").click()
        expect(page.get_by_role("img", name=f"Tracks at {HOSTILE}")).to_be_visible()
        assert page.evaluate("window.ran") is None
        assert page.locator("#app script, #app img").count() == 0
        expect(page.get_by_role("button", name="Accept")).to_have_count(0)

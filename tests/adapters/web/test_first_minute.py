"""A policy that is slow to start or fails to, and the chime, in Chromium."""

import queue

import pytest
from playwright.sync_api import expect

from adapters.backends.solver.process import SolverProcess
from dispatchd.events import DelayReport, StationReport
from tests.adapters.web.rig import AREA, Daemon, at

expect.set_options(timeout=120_000)
LATE = DelayReport(time=at("07:40"), train="202", delay_s=360)
WATCH = """
  window.notes = 0;
  const start = OscillatorNode.prototype.start;
  OscillatorNode.prototype.start = function (when) { window.notes++; start.call(this, when); };
  window.streams = [];
  window.AbortController = class extends AbortController {
    constructor() { super(); streams.push(this); }
  };
"""


@pytest.fixture
def starts(monkeypatch):
    """Each start of the policy waits for its outcome to be put here: a failure, or ""."""
    outcomes, await_ready = queue.Queue(), SolverProcess.await_ready

    def held(solver):
        return "" if solver.is_ready else outcomes.get(timeout=120) or await_ready(solver)

    monkeypatch.setattr(SolverProcess, "await_ready", held)
    monkeypatch.setattr("adapters.service.planner._POLICY_START_S", 0)
    return outcomes


def status(daemon):
    return daemon.service.engine.outbox.retained["status"]


def test_a_slow_start_is_no_fault_and_a_failed_one_is(page, starts):
    with Daemon(AREA, at("07:40"), [LATE]) as daemon:
        page.goto(daemon.url)
        expect(page.locator(".advice .card").first).to_be_visible()
        expect(page.locator(".start-notice")).to_be_visible()
        assert (status(daemon)["state"], status(daemon)["starting"]) == ("degraded", True)
        shown = page.locator("#app").inner_text()
        assert "Starting" in shown
        assert not any(each in shown for each in ("Degraded", "Fallback", "Nothing to decide"))

        starts.put("the policy fifo could not be loaded")
        expect(page.get_by_role("alert")).to_contain_text("Fallback plan")
        expect(page.get_by_role("alert")).to_contain_text("could not be loaded")
        expect(page.locator(".start-notice")).to_be_hidden()

        starts.put("")
        expect(page.locator(".condition")).to_have_text("Live")
        assert (status(daemon)["state"], "starting" in status(daemon)) == ("online", False)


def test_a_policy_that_cannot_be_loaded_shows_on_a_quiet_line_too(page, starts):
    starts.put("the policy fifo could not be loaded")
    with Daemon(AREA, at("03:00")) as daemon:
        page.goto(daemon.url)
        expect(page.get_by_role("alert")).to_contain_text("could not be loaded")
        starts.put("")
        expect(page.locator(".condition")).to_have_text("Live")


def test_the_chime_sounds_once_for_a_card_that_turns_urgent(page):
    def notes_at(now):
        daemon.now = now
        page.wait_for_function(
            "now => document.querySelector('.clock time')?.innerText.endsWith(now)",
            arg=f":{now // 60 % 60:02}:{now % 60:02}",
        )
        return page.evaluate("notes")

    page.add_init_script(WATCH)
    switch = page.get_by_role("button", name="Chime")
    history = [
        StationReport(time=at("08:00"), train="101", station="A", event="departure"),
        StationReport(time=at("08:01"), train="202", station="D", event="departure"),
    ]
    with Daemon(AREA, at("08:01"), history) as daemon:
        page.goto(daemon.url)
        expect(page.locator(".condition")).to_have_text("Live")
        expect(page.locator(".advice .card").first).to_be_visible()
        expect(switch).to_have_attribute("aria-pressed", "false")
        switch.click()
        page.wait_for_function("() => notes === 2")

        urgent = min(each.decide_by for each in daemon.service.engine.plan.advice.values()) - 179
        assert notes_at(urgent - 1) == 2
        assert notes_at(urgent) == 4
        page.evaluate("streams.pop().abort()")
        expect(page.locator(".condition")).to_have_text("Offline")
        assert notes_at(urgent + 1) == 4

        page.reload()
        expect(switch).to_have_attribute("aria-pressed", "true")
        page.locator("h1").click()
        expect(page.locator(".chime.blocked")).to_have_count(0)
        expect(page.locator(".card.urgent")).to_be_visible()
        assert notes_at(urgent + 2) == 0

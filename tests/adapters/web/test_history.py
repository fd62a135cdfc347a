"""The history over HTTP, and its tab and the shift handover in Chromium."""

import csv
import io
import json
import re

import pytest
from playwright.sync_api import expect

from adapters.backends.journal.export import exported
from adapters.backends.journal.store import Entry, compact
from adapters.service.service import Service
from dispatchd.events import Closure, DelayReport, SpeedRestriction
from tests.adapters.web.rig import AREA, Daemon, at, planned, renamed
from tests.adapters.web.test_http import DELAY, TOKENS, ask

MARKUP = "<img src=x onerror=window.ran=1>"
CLOSURE = {"type": "closure", "id": "works", "link": "C-D", "end": "2026-03-02T09:00"}
UNDO = {"type": "undo", "time": "2026-03-02T07:50"}


def post(service, events):
    return ask("POST", "/api/events", service, json=events).json()["taken"][0]["decision_id"]


def listed(service, **query):
    return ask("GET", "/api/history", service, params=query).json()["decisions"]


def test_one_request_is_one_decision_and_outlasts_a_restart(tmp_path):
    service = Service(AREA, "fifo", lambda: at("07:50"), tmp_path)
    service.drain()
    name = post(service, [DELAY | {"by": "Ana"}, CLOSURE])
    before = listed(service)
    service.close()
    service = Service(AREA, "fifo", lambda: at("07:50"), tmp_path)
    assert listed(service) == before
    assert [(e["by"], len(e["events"]), e["no_undo"]) for e in before] == [("Ana", 2, None)]
    undo = {"type": "undo", "decision": name, "by": "Bo"}
    assert ask("POST", "/api/events", service, json=undo).status_code == 200
    assert [(e["state"], e["ended_by"]) for e in listed(service)] == [("undone", "Bo")]
    assert list(service.engine.state.incidents) == []
    assert "undone already" in ask("POST", "/api/events", service, json=undo).json()["detail"]
    service.close()


def test_a_feed_may_not_undo_and_a_dispatcher_on_mqtt_may():
    service = planned()
    undo = json.dumps(UNDO | {"decision": post(service, CLOSURE)}).encode()
    for topic, state in (("feeds/x", "in_force"), ("dispatcher/x", "undone")):
        service.take_message(undo, f"dispatchd/{AREA.id}/in/{topic}")
        service.drain()
        assert listed(service)[0]["state"] == state


def test_an_exported_log_restates_what_an_undo_has_put_back():
    stamp = {"time": "2026-03-02T07:00:00+00:00", "by": "Ana"}
    lifting = {"type": "closure", "id": "works", "decision_id": "b"}
    events = [CLOSURE | {"decision_id": "a"}, lifting, UNDO | {"decision": "b"}]
    entries = [Entry(1, "event", compact(each | stamp)) for each in events]
    log = exported([*entries, Entry(9, "event", compact(DELAY))], 5, 10, AREA.zone)
    assert [each.get("decision_id") for each in log] == ["a", None]


def test_filters_and_a_table_that_runs_no_formula():
    service = planned(events=[DelayReport(time=at("07:50"), train="101", delay_s=60)])
    post(service, DELAY | {"by": "=1+1", "cause": "@doors"})
    post(service, CLOSURE | {"by": "Ana"})
    for query, count in [
        ({}, 2),
        ({"text": "DOORS 202"}, 1),
        ({"text": AREA.station_name("D")}, 1),
        ({"type": "closure", "by": "ana"}, 1),
        ({"type": "delay", "by": "ana"}, 0),
        ({"since": "2026-03-02T07:51"}, 0),
        ({"until": "2026-03-02T07:50", "limit": 1}, 1),
    ]:
        assert len(listed(service, **query)) == count, query
    rows = list(csv.DictReader(io.StringIO(ask("GET", "/api/history.csv", service).text)))
    assert [(e["by"], e["cause"], e["end"]) for e in rows] == [
        ("Ana", "", "2026-03-02 09:00:00"),
        ("'=1+1", "'@doors", ""),
    ]
    for name in ("since", "type", "state", "limit"):
        answer = ask("GET", "/api/history", service, params={name: "soon"})
        assert (answer.status_code, answer.json()["detail"].split()[0]) == (422, name)


@pytest.mark.parametrize(
    ("token", "reads", "undoes"),
    [(None, 401, 401), (TOKENS.view, 200, 403), (TOKENS.decide, 200, 200)],
)
def test_viewers_read_and_only_deciders_undo(token, reads, undoes):
    service = planned()
    undo = {"type": "undo", "decision": post(service, CLOSURE)}
    for path in ("/api/history", "/api/history.csv"):
        assert ask("GET", path, service, TOKENS, token).status_code == reads
    assert ask("POST", "/api/events", service, TOKENS, token, json=undo).status_code == undoes


def test_a_verdict_is_signed_listed_exported_and_undone_in_three_ways(page):
    late = DelayReport(time=at("07:50"), train=MARKUP, delay_s=360)
    with Daemon(renamed("202", MARKUP), at("07:50"), [late]) as daemon:
        page.goto(daemon.url)
        page.get_by_role("tab", name="History").click()
        page.get_by_label("Your name").fill(MARKUP)
        page.reload()
        accept = page.locator(".advice .card").first.get_by_role("button", name="Accept")
        accept.click()
        page.locator(".toast").get_by_role("button", name="Undo").click()
        accept.click()
        expect(page.locator(".toast")).to_contain_text(re.compile("^Accepted"))
        page.keyboard.press("u")
        expect(page.locator(".toast")).to_contain_text("Undone")
        accept.click()

        page.get_by_role("tab", name="History").click()
        states = page.locator(".decision header b")
        expect(states).to_have_text(["In force", "Undone", "Undone"])
        expect(page.locator(".decision .where").first).to_have_text(MARKUP)
        expect(page.locator(".decision .what").first).to_contain_text(MARKUP)
        with page.expect_download() as download:
            page.get_by_role("button", name="CSV").click()
        assert download.value.path().read_text().count("undone") == 2
        page.locator(".decision").get_by_role("button", name="Undo").click()
        expect(states).to_have_text(["Undone"] * 3)
        page.get_by_label("Any kind").select_option("closure")
        expect(page.get_by_text("No decision matches.")).to_be_visible()
        assert page.evaluate("window.ran") is None


def test_a_busy_handover_prints_on_one_page(page):
    now = at("07:50")
    slow = [
        SpeedRestriction(time=now, id=f"s{n}", link="A-B", speed_kmh=60, by=MARKUP * 9)
        for n in range(80)
    ]
    works = Closure(time=now, id="works", link="C-D", start=at("11:00"), end=at("12:00"))
    with Daemon(AREA, now, [*slow, works]) as daemon:
        page.goto(daemon.url)
        page.get_by_role("tab", name="History").click()
        page.get_by_role("button", name="Shift handover").click()
        in_force, _, coming = (page.locator(".handover section").nth(n) for n in range(3))
        expect(in_force).to_contain_text(re.compile(r"\(80\).*and \d+ more"))
        expect(coming).to_contain_text("closed from 11:00 until 12:00")
        assert page.locator(".handover article").evaluate("e => e.scrollHeight <= e.clientHeight")
        page.emulate_media(media="print")
        page.set_viewport_size({"width": 700, "height": 1000})
        assert len(re.findall(rb"/Type /Page\b", page.pdf(prefer_css_page_size=True))) == 1
        assert page.evaluate("window.ran") is None

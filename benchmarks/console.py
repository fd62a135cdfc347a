"""The console with 200 trains in view: how long a redraw takes, and an event to get on screen.

With --overview, how long the overview of an imported network takes to redraw and to pan.
"""

import argparse
import json
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from datetime import date
from itertools import pairwise
from pathlib import Path

from paho.mqtt import client as mqtt
from playwright.sync_api import sync_playwright

from adapters.backends.mqtt.broker import Broker
from adapters.formats import event_json
from adapters.formats.area import read_area
from dispatchd.events import DelayReport
from dispatchd.railway.clock import clock_text, instant
from dispatchd.simulation.punctual import punctual_reports

TRAINS, STATIONS, HEADWAY_S, RUN_S, DWELL_S = 200, 16, 144, 180, 30
DAY, FIRST, NOW = date(2026, 3, 2), 6 * 3600, 7 * 3600 + 1200
CATEGORIES = ("intercity", "local", "suburban", "fast_freight")
HEADING = "| | median | 95th percentile | mean CPU | target |\n|---|---|---|---|---|"

OPEN = """async () => {
  window.store = await import("./static/js/store.js");
  const { drawGraph } = await import("./static/js/graph/drawing.js");
  window.inView = () => drawGraph(document.querySelector("canvas"), store.state).traces.length;
}"""
SETTLED = (
    """(now) => store.state.scene?.now >= now && store.state.scene.plan.provisional === false"""
)
# A train that keeps to its timetable has no second line, so the page is told that none does.
OFF_TIMETABLE = """() => {
  for (const train of Object.values(store.state.scene.trains)) {
    train.due = train.due.map((time) => time - 60);
  }
}"""
# Reading a pixel makes the browser finish the drawing, and reading a size the layout.
REDRAW = """async ([count, stairways]) => {
  const { state, drawNow } = store, times = [];
  state.layers = { ...state.layers, stairways };
  for (let n = 0; n < count; n += 1) {
    await new Promise(requestAnimationFrame);
    const began = performance.now();
    if (state.overview) state.scene = { ...state.scene };
    else state.window = { ...state.window, start: state.window.start + 1 };
    drawNow();
    document.querySelector("canvas").getContext("2d").getImageData(0, 0, 1, 1);
    document.body.offsetHeight;
    times.push(performance.now() - began);
  }
  state.layers = { ...state.layers, stairways: false };
  return times;
}"""
# The frame in which the scene first has the change draws it. The next begins once that is done.
WATCH = """([key, field]) => {
  const value = () => String(store.state.scene.trains[key][field]), before = value();
  window.shown = (async () => {
    while (value() === before) await new Promise(requestAnimationFrame);
    await new Promise(requestAnimationFrame);
    return Date.now();
  })();
}"""
# The time is taken from the pointer's move to the pixels, less the wait for the next frame.
PAN = """async (count) => {
  const canvas = document.querySelector(".overview canvas"), times = [];
  const mouse = (type, n) => {
    const at = { clientX: 800 + 60 * Math.sin(n / 5), clientY: 500 + 60 * Math.cos(n / 5) };
    canvas.dispatchEvent(new MouseEvent(type, { ...at, view: window, bubbles: true }));
  };
  const before = String(canvas.__zoom);
  mouse("mousedown", 0);
  for (let n = 1; n <= count; n += 1) {
    let began = performance.now();
    requestAnimationFrame(() => (began += performance.now() - waits));
    mouse("mousemove", n);
    const waits = performance.now();
    await new Promise(requestAnimationFrame);
    canvas.getContext("2d").getImageData(0, 0, 1, 1);
    times.push(performance.now() - began);
  }
  mouse("mouseup", count);
  if (String(canvas.__zoom) === before) throw new Error("the network has not moved");
  return times;
}"""


def write_line(folder):
    """Double track, with a train every 144 s in each direction for four hours."""
    stations = [f"S{number}" for number in range(STATIONS)]
    calls = []
    for train in range(TRAINS):
        for number, station in enumerate(stations[:: -1 if train % 2 else 1]):
            arrival = FIRST + train // 2 * HEADWAY_S + number * (RUN_S + DWELL_S)
            calls.append(
                f"{1000 + train},{station},{clock_text(arrival)},{clock_text(arrival + DWELL_S)}"
            )
    files = {
        "area.toml": ['id = "busy"', 'timezone = "UTC"'],
        "stations.csv": ["id,name,tracks", *(f"{each},Station {each},4" for each in stations)],
        "links.csv": [
            "from,to,length_km,tracks,blocks",
            *(f"{a},{b},4,2,3" for a, b in pairwise(stations)),
        ],
        "trains.csv": [
            "id,category",
            *(f"{1000 + n},{CATEGORIES[n // 2 % 4]}" for n in range(TRAINS)),
        ],
        "timetable.csv": ["train,station,arrival,departure", *calls],
    }
    for name, lines in files.items():
        (folder / name).write_text("\n".join(lines))


@contextmanager
def daemon(folder, policy):
    """Yields the console's address, and a way to publish events."""
    topic = f"dispatchd/{read_area(folder).id}/in/feed"
    command = [Path(sys.executable).with_name("dispatchd"), "run", folder, "--policy", policy]
    command += ["--clock", "event", "--http", "127.0.0.1:0"]
    with (folder / "log").open("w") as log, subprocess.Popen(command, stderr=log) as process:
        try:
            while '"policy ready"' not in (text := (folder / "log").read_text()):
                if process.poll() is not None:
                    sys.exit(text)
                time.sleep(0.2)
            started = next(json.loads(line) for line in text.splitlines() if '"started"' in line)
            broker, client = (
                Broker.at(started["broker"]),
                mqtt.Client(mqtt.CallbackAPIVersion.VERSION2),
            )
            client.connect(broker.host, broker.port)
            client.loop_start()
            yield (
                started["http"],
                lambda events: client.publish(topic, json.dumps(events), 1),
            )
        finally:
            process.terminate()


def until_shown(page, publish, event, field):
    page.wait_for_timeout(700)
    page.evaluate(WATCH, [f"{event['train']} {event['date']}", field])
    sent = time.time()
    publish([event])
    return page.evaluate("shown") - 1000 * sent


def redraws(what, page, count, stairways=False):
    drawings(what, page, REDRAW, [count, stairways], count)


def drawings(what, page, script, argument, count):
    session = page.context.new_cdp_session(page)
    session.send("Performance.enable")

    def cpu_s():
        metrics = session.send("Performance.getMetrics")["metrics"]
        return next(each["value"] for each in metrics if each["name"] == "ThreadTime")

    before, times = cpu_s(), page.evaluate(script, argument)
    row(what, times, 50, f"{1000 * (cpu_s() - before) / count:.0f} ms")


def row(what, times, target, cpu=""):
    median, worst = (
        statistics.median(times),
        statistics.quantiles(times, n=20, method="inclusive")[-1],
    )
    print(f"| {what} | {median:.0f} ms | {worst:.0f} ms | {cpu} | {target} ms |", flush=True)


def catch_up(page, publish, area, history):
    """In batches that each wait for the one before, so that the broker keeps up."""
    page.evaluate(OPEN)
    for first in range(0, len(history), 200):
        publish(batch := history[first : first + 200])
        now = event_json.parse(batch[-1], area.zone).time
        page.wait_for_function("(now) => store.state.scene?.now >= now", arg=now, timeout=120_000)
    page.wait_for_function(SETTLED, arg=now, timeout=120_000)


def measure_overview(page, publish, folder, samples):
    area, lines = read_area(folder), (folder / "events.jsonl").read_text().splitlines()
    catch_up(page, publish, area, [e for e in map(json.loads, lines) if "type" in e])
    page.keyboard.press("o")
    page.wait_for_selector(".overview")
    trains = page.evaluate("Object.keys(store.state.scene.trains).length")
    print(f"{len(area.network.stations)} stations, {trains} trains in the scene.\n\n{HEADING}")
    redraws("overview, redraw with a new scene", page, 5 * samples)
    drawings("overview, a step of a pan", page, PAN, 5 * samples, 5 * samples)
    for _ in range(4):
        page.keyboard.press("+")
    drawings("overview, a step of a pan, zoomed in", page, PAN, 5 * samples, 5 * samples)


def measure(page, publish, area, samples):
    now = instant(DAY, NOW, area.zone)
    history = [event_json.unparse(each, area.zone) for each in punctual_reports(area, now)]
    catch_up(page, publish, area, history)
    page.evaluate(
        "(start) => store.update({ window: { start, span: 18000, top: 0, bottom: 1 } })",
        now - NOW + FIRST,
    )
    print(f"{page.evaluate('inView()')} trains in view.\n")
    print(HEADING)
    redraws("redraw, all on time", page, 5 * samples, stairways=False)
    page.evaluate(OFF_TIMETABLE)
    redraws("redraw, all late", page, 5 * samples, stairways=False)
    redraws("redraw, all late, with blocking times", page, 5 * samples, stairways=True)
    coming = [each for each in punctual_reports(area, now + 600) if each.time >= now][:samples]
    reports = (event_json.unparse(each, area.zone) for each in coming)
    row(
        "a position report on screen",
        [until_shown(page, publish, e, "reached") for e in reports],
        500,
    )
    for what, field, first in (
        ("a delay", "delay_s", 1080),
        ("the plan after a delay", "times", 1140),
    ):
        trains = (str(first + 2 * n) for n in range(samples))
        delays = (
            DelayReport(time=coming[-1].time, train=each, date=DAY, delay_s=60) for each in trains
        )
        sent = (event_json.unparse(each, area.zone) for each in delays)
        row(f"{what} on screen", [until_shown(page, publish, each, field) for each in sent], 500)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--policy", default="search")
    parser.add_argument("--samples", type=int, default=20, choices=range(2, 31), metavar="2..30")
    parser.add_argument("--screenshot", type=Path)
    parser.add_argument("--overview", type=Path, metavar="AREA", help="one with an events.jsonl")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        folder = Path(name)
        if options.overview:
            shutil.copytree(options.overview, folder, dirs_exist_ok=True)
        else:
            write_line(folder)
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1920, "height": 1080}, bypass_csp=True)
        with daemon(folder, options.policy) as (url, publish):
            page.goto(url)
            if options.overview:
                measure_overview(page, publish, folder, options.samples)
            else:
                measure(page, publish, read_area(folder), options.samples)
            if options.screenshot:
                page.screenshot(path=options.screenshot)


if __name__ == "__main__":
    main()

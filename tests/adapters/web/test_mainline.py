"""Many tracks, real blocks, workings and variants, in the console, in print and in the terminal."""

import json
import re
import shutil
from xml.etree import ElementTree

import pytest
from playwright.sync_api import expect
from typer.testing import CliRunner

from adapters.cli.main import app
from adapters.examples import MAINLINE
from adapters.formats.area import read_area
from adapters.formats.errors import InputError
from adapters.views.printing.graph import printed_graph
from dispatchd.engine.scene.scene import SceneBuilder
from dispatchd.events import Closure, SectionReport
from dispatchd.simulation.punctual import punctual_reports
from tests.adapters.web.rig import Daemon, at, open_scene, planned
from tests.dispatchd.analysis.test_blocking_times import least_headway_s, railway, stock

AREA = read_area(MAINLINE)
MONDAY, SATURDAY = "2026-03-02", "2026-03-07"
FREIGHT = f"9001 {MONDAY}"
DRAWN = """async (run) => {
  const { state } = await import("js/store.js");
  const { drawGraph } = await import("js/graph/drawing.js");
  const { blockingTimesOf } = await import("js/graph/trains.js");
  const { staysOn } = await import("js/graph/tracks.js");
  const { chart, marks } = drawGraph(document.querySelector("canvas"), state);
  const stays = staysOn("NP.1", state.scene, chart);
  return {
    marks: marks.map(({ text }) => text),
    blocks: blockingTimesOf(chart, state.scene.trains[run]),
    km: chart.corridor.length,
    stays: stays.map(({ left, right }) => [left, right].map(chart.x.invert)),
  };
}"""


def run(command, *arguments):
    words = [command, str(MAINLINE), *arguments]
    return CliRunner().invoke(app, words, catch_exceptions=False, env={"COLUMNS": "140"}).stdout


def what_if(*arguments, day=MONDAY):
    return json.loads(run("whatif", "--policy=fifo", f"--at={day}T06:55", "--json", *arguments))


def ends(page, section):
    line = page.locator("line.section", has_text=f"{section} (")
    return [float(line.get_attribute(each)) for each in ("x1", "x2", "y1")]


def test_the_example_has_no_fault():
    assert run("check").endswith("11 trains with 12 timetables. 0 errors, 0 warnings.\n")


def test_the_line_has_every_track_with_its_direction_and_its_blocks_to_scale(page, tmp_path):
    open_scene(page, planned("06:55", area=AREA), tmp_path)
    expect(page.locator(".line-track title")).to_contain_text(
        [
            "Track Down, towards Ashby",
            "Track Up, towards Kingsgate",
            "Track Relief, towards Kingsgate and Ashby",
            "Track 3, towards Ashby and Wexcombe",
        ]
    )
    left, right, _ = ends(page, "KG-AB:Goods.301")
    for block, km in (("KG-AB.105", 1.5), ("AB-KG.104", 1.5), ("KG-AB:Relief.203", 4)):
        assert 9 * (ends(page, block)[0] - left) / (right - left + 3) == pytest.approx(km)
    firsts = "KG-AB.101", "AB-KG.102", "KG-AB:Relief.201", "KG-AB:Goods.301"
    assert [ends(page, each)[2] for each in firsts] == [-30, -10, 10, 30]
    tracks = page.locator(".station-track").all()[:5]
    assert [
        (each.locator("text").text_content(), each.locator(".platform").count()) for each in tracks
    ] == [("1a", 1), ("1b", 1), ("2", 1), ("3", 1), ("G", 0)]


def test_the_graph_has_real_blocking_times_and_the_workings(page, tmp_path):
    service = planned("07:05", area=AREA)
    freight = SceneBuilder(service.engine).build()["trains"][FREIGHT]
    entered = dict(reversed(list(zip(freight["sections"], freight["times"], strict=True))))
    open_scene(page, service, tmp_path)
    drawn = page.evaluate(DRAWN, FREIGHT)
    blocks = drawn["blocks"][:5]
    assert [each["to"] * drawn["km"] for each in blocks] == pytest.approx([1, 1.5, 4, 7, 9])
    # 740 m of train do not fit into block 103, so block 101 is held until the head is in 105.
    assert blocks[0]["free"] == entered["KG-AB.105"] + 30
    assert (blocks[3]["enter"], blocks[3]["free"]) == (
        entered["KG-AB.107"],
        blocks[4]["enter"] + 30,
    )
    assert {
        "IC 101 splits off 301 at Wexcombe.",
        "IC 101 forms IC 102 at Northport.",
        "302 joins IC 102 at Wexcombe.",
    } <= set(drawn["marks"])
    (arrives, handed_over), (taken_over, leaves) = drawn["stays"][:2]
    assert (round(arrives), round(leaves)) == (at("07:26", AREA), at("07:46:30", AREA))
    assert handed_over >= taken_over


def test_the_stairways_have_the_minimum_headway_where_stock_is_known(page, tmp_path):
    least = least_headway_s(stock(), stock(140))
    area = railway((0, stock()), (least + 40, stock(140)))
    open_scene(page, planned("07:55", area=area), tmp_path)
    ahead, behind = (page.evaluate(DRAWN, f"T{n} {MONDAY}")["blocks"] for n in (0, 1))
    assert min(b["enter"] - a["free"] for a, b in zip(ahead, behind, strict=True)) == 40


def test_a_long_trains_tail_is_in_the_block_behind(page, tmp_path):
    ahead = SectionReport(time=at("07:29", AREA), train="9001", section="KG-AB.103", event="occupy")
    open_scene(page, planned("07:29", [ahead], AREA), tmp_path)
    left, right, y = ends(page, "KG-AB.101")
    assert page.locator(".tail.freight").get_attribute("d") == f"M{left} {y:g}H{right}"


def test_a_standing_unit_is_on_the_track_where_it_arrived(page, tmp_path):
    service = planned("07:29", area=AREA)
    open_scene(page, service, tmp_path)
    label = re.compile(r"^IC 102, on time")
    unit = page.get_by_role("button", name=label)
    expect(unit).to_be_visible()
    left, right, y = ends(page, "NP.1")
    assert unit.get_attribute("transform") == f"translate({(left + right) / 2:g} {y:g})"


def test_a_third_track_is_closed_from_the_form_and_its_names_stay_text(page, tmp_path):
    name = "<img src=x>"
    folder = shutil.copytree(MAINLINE, tmp_path / "area")
    for table, old in (("blocks", "Relief"), ("blocks", "203"), ("tracks", "KG,3")):
        path = folder / f"{table}.csv"
        path.write_text(path.read_text().replace(f"{old},", old[: old.find(",") + 1] + f"{name},"))
    area, now = read_area(folder), at("06:55", AREA)
    with Daemon(area, now, punctual_reports(area, now)) as daemon:
        page.goto(daemon.url)
        page.get_by_role("tab", name="What if").click()
        page.get_by_role("button", name="Closure", exact=True).click()
        page.get_by_label("Where").select_option(label=f"Kingsgate, track {name}")
        track = f"Kingsgate \u2013 Ashby, track {name}"
        page.get_by_label("Where").select_option(label=track)
        page.get_by_role("button", name="Try it").click()
        page.get_by_role("button", name="Enter for real").click()
        expect(page.locator(".incident")).to_contain_text(f"{track} closed")
        expect(page.locator("line.section.closed")).to_contain_text(
            [f"KG-AB:{name}.201", f"KG-AB:{name}.{name}"]
        )
        assert page.locator("#app img").count() == 0


def test_the_printed_graph_has_real_blocks_and_the_workings():
    closure = Closure(time=at("06:55", AREA), id="works", sections=("KG-AB:Relief.203",))
    page = ElementTree.fromstring(printed_graph(planned("06:55", [closure], AREA).engine))
    texts = {each.text: float(each.get("y")) for each in reversed(page.findall("{*}text"))}
    assert {"splits", "joins", "Track Relief closed"} <= texts.keys()
    box = next(each for each in page.findall("{*}polyline") if each.get("fill-opacity"))
    ys = [float(point.split(",")[1]) for point in box.get("points").split()]
    link = texts["Ashby"] - texts["Kingsgate"]
    assert max(ys) - min(ys) - 4 == pytest.approx(link * 5 / 9, abs=0.3)


def test_the_table_of_a_plan_has_variants_tracks_and_workings():
    table = run("plan", "--policy=fifo", f"--at={SATURDAY}T06:55").splitlines()
    rows = {" ".join(each.split()) for each in table}
    assert any(each.startswith("501 (weekend) suburban Kingsgate 1b 08:00") for each in rows)
    assert any(each.startswith("101 ") and each.endswith("splits 301, forms 102") for each in rows)


@pytest.mark.parametrize(("day", "name"), [(MONDAY, "501"), (SATURDAY, "501 (weekend)")])
def test_a_number_with_variants_is_delayed(day, name):
    assert "501" in {each["train"] for each in what_if(f"--delay={name}=4", day=day)["trains"]}


def test_any_track_of_a_link_is_closed_by_its_name():
    others = "--close=ashby-kingsgate:relief", "--close=KG-AB:Goods"
    assert "Holds" not in what_if("--close=KG-AB:Down")["text"]
    assert what_if(*others, "--close=AB-WX:3")["trains"] == []
    assert what_if(*others, "--close=KG-AB:Down", "--close=KG-AB:Up")["text"].startswith(
        "Holds 101"
    )
    assert what_if(*others, "--close=KG-AB:Down", "--close=KG-AB:Up=30")["delay_s"] > 0
    with pytest.raises(InputError, match="KG-AB has no such track; it has Down, Up, Relief, Goods"):
        what_if("--close=KG-AB:Fast")

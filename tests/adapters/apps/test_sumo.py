import json
import shutil
import subprocess
import sys
import xml.etree.ElementTree as ET
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import pytest

from adapters.apps.sumo.dispatching import closed_loop, left_to_sumo
from adapters.apps.sumo.export import CONFIG, epoch, files, vehicle_id
from adapters.apps.sumo.layout import Layout
from adapters.apps.sumo.results import under_dispatchd, under_sumo
from adapters.apps.sumo.simulation import start_simulation
from adapters.backends.solver.consult import replay_budget, solver
from adapters.cli.sumo import export
from adapters.examples import DEMO, JUNCTION, STARTER
from adapters.formats.area import read_area
from adapters.formats.drafts import write_files
from dispatchd.analysis.blocking.period import Period, busiest_day, runs_of
from dispatchd.engine.engine import Engine
from dispatchd.events import DelayReport, Pin, StationReport
from dispatchd.railway.area import Area
from dispatchd.railway.link import LineTrack, Link
from dispatchd.railway.network import Network
from dispatchd.railway.station import Station, Track
from dispatchd.railway.train import Call, Train, Working
from dispatchd.simulation.scenario import Disturbance, Scenario, disturbed

sumo = pytest.importorskip("sumo")
pytest.importorskip("libsumo")

HOUR = 3600


def runs_in(area, start=0, end=24 * HOUR):
    return runs_of(area, Period.of(area, busiest_day(area), start, end))


def train(name, path, leaves, passes=(), **facts):
    """Five minutes from each station to the next, and a minute at each stop."""
    calls, time = [], 8 * HOUR + leaves
    for number, station in enumerate(path):
        dwell = 60 * (station not in passes and 0 < number < len(path) - 1)
        calls.append(Call(station, time, time + dwell, stop=station not in passes))
        time += dwell + 300
    return Train(name, "passenger", tuple(calls), **facts)


def area_of(stations, links, *trains):
    network = Network(stations, links)
    return Area("a", "A", read_area(STARTER).zone, network, {each.id: each for each in trains})


def line(*trains, loop=2):
    stations = [Station("A", "A", 3), Station("B", "B", loop), Station("C", "C", 3)]
    return area_of(stations, [Link("A", "B", 5), Link("B", "C", 5)], *trains)


def awkward():
    """A triangle, a halt, reversals, a train too long for a loop, odd names and a lone station."""
    a, b, c, d = "Škofja Loka", "<B&'>", ":c;|", "-d/east"
    stations = [Station(a, a), Station(b, b, track_length_m=200), Station(c, c), Station(d, d, 1)]
    links = [Link(a, b, 5, 2, 3), Link(b, c, 4, 1, 2), Link(c, a, 6), Link(c, d, 0.3)]
    return area_of(
        [*stations, Station("lone", "lone")],
        links,
        train("round 1", [a, b, c, a], 0, passes=[b], length_m=400),
        train("back<", [a, b, a], 1200),
        train("ü", [d, c, b], 2400),
        train("v", [a, c, d, c, a], 3600),
    )


def main_line():
    """Three unlike tracks, named station tracks, a unit that turns, a split and a join."""
    tracks = (
        LineTrack("up", "forward", (("u1", 1500), ("u2", 3500))),
        LineTrack("down", "backward", (("d1", 2500), ("d2", 2200), ("d3", 300))),
        LineTrack("relief", "both", (("r", 5000),)),
    )
    named = Track("1a", 180), Track("2", 420), Track("12", 600)
    stations = [
        Station("A", "A", 4),
        Station("B", "B", 3, listed_tracks=named),
        Station("C", "C", 3),
    ]
    area = area_of(
        stations,
        [Link("A", "B", 5, 3, listed_tracks=tracks), Link("B", "C", 5, 4, 2)],
        train("in", "AB", 0, next_train="out"),
        train("beside", "ABC", 60, length_m=400),
        train("past", "CBA", 400),
        train("out", "BA", 1500),
        train("whole", "ABC", 2400),
        train("rear", "BA", 2730),
        train("front", "CBA", 3600),
        train("joiner", "AB", 3620),
    )
    workings = Working("B", "whole", "rear", "splits"), Working("B", "joiner", "front", "joins")
    return replace(area, workings=workings)


@contextmanager
def fifo(area):
    with solver("fifo", replay_budget(area.settings.planning)) as solve:
        yield solve


def reports_of(area, *orders):
    runs = runs_in(area)
    engine = Engine(area, "fifo")
    engine.advance(runs[0].start - 120)
    engine.receive(order(time=engine.now) for order in orders)
    with start_simulation(Layout(area), Scenario(runs)) as running, fifo(area) as solve:
        reports = [each for batch in closed_loop(running, engine, solve) for each in batch]
    assert not running.vehicles
    return [each for each in reports if isinstance(each, StationReport)]


@pytest.mark.parametrize(
    "make",
    [lambda: read_area(DEMO), lambda: read_area(JUNCTION), awkward],
    ids=["demo", "junction", "awkward"],
)
def test_sumo_itself_runs_the_export_to_time(make, tmp_path):
    area = make()
    layout, runs = Layout(area), runs_in(area)
    write_files(tmp_path, files(layout, runs))
    command = [Path(sumo.SUMO_HOME, "bin", "sumo"), "-c", CONFIG, "--tripinfo-output", "trips.xml"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    trips = ET.parse(tmp_path / "trips.xml").getroot()
    arrivals = {trip.get("id"): float(trip.get("arrival")) for trip in trips}
    due = {vehicle_id(run.id): run.end - epoch(layout, runs) for run in runs}
    assert arrivals == pytest.approx(due, abs=30)
    assert "collision" not in done.stderr


def test_every_track_is_exported_with_its_direction_and_length_and_a_unit_waits(tmp_path):
    layout = Layout(main_line())
    runs = runs_in(layout.area)
    write_files(tmp_path, files(layout, runs))
    lanes = ET.parse(tmp_path / "area.net.xml").iter("lane")
    lengths = {lane.get("id").removesuffix("_0"): float(lane.get("length")) for lane in lanes}
    wanted = {"A-B.u1": 1500, "A-B.u2": 3500, "B-A.d3": 300, "A-B%3Arelief.r/back": 5000}
    assert (wanted | {"B.1a": 180, "B.12": 600}).items() <= lengths.items()
    assert "A-B.u1/back" not in lengths
    command = [Path(sumo.SUMO_HOME, "bin", "sumo"), "-c", CONFIG, "--tripinfo-output", "trips.xml"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    trips = {e.get("id").split("/")[0]: e for e in ET.parse(tmp_path / "trips.xml").getroot()}
    due = {run.id.train: run.end - epoch(layout, runs) for run in runs} | {"in": 8 * HOUR + 1500}
    assert {name: float(e.get("arrival")) for name, e in trips.items()} == pytest.approx(
        due, abs=30
    )
    assert trips["in"].get("arrivalLane")[:-2] == trips["out"].get("departLane").split("/")[0]
    assert "collision" not in done.stderr


def test_a_late_unit_makes_its_next_train_late_which_leaves_from_the_same_track():
    layout = Layout(main_line())
    runs = runs_in(layout.area)
    about = {"time": runs[0].start, "train": "in", "date": runs[0].id.date, "station": "A"}
    with start_simulation(layout, Scenario(runs, news=[DelayReport(**about, delay_s=1500)])) as day:
        list(left_to_sumo(day))
    trains = {each.run.id.train: each for each in day.trains}
    assert (day.vehicles, day.collisions) == ({}, 0)
    turned_s = trains["out"].entered[0] - trains["in"].entered[-1]
    assert turned_s == pytest.approx(layout.area.settings.operation.turnaround_s, abs=5)
    assert trains["out"].sections[0] == trains["in"].sections[-1]


def test_a_main_line_runs_in_closed_loop():
    layout = Layout(main_line())
    with fifo(layout.area) as solve:
        result = under_dispatchd(layout, Scenario(runs_in(layout.area)), "fifo", solve)
    assert (result.trains, result.punctual, result.stranded, result.collisions) == (8, 8, 0, 0)


def test_an_awkward_area_runs_to_time_in_closed_loop():
    area = awkward()
    with fifo(area) as solve:
        result = under_dispatchd(Layout(area), Scenario(runs_in(area)), "fifo", solve)
    assert (result.punctual, result.collisions) == (4, 0)
    assert result.delay_s < 30


def test_the_demo_timetable_runs_to_time_under_sumos_own_signals():
    area = read_area(DEMO)
    result = under_sumo(Layout(area), Scenario(runs_in(area, end=7 * HOUR + 1800)))
    assert result.trains == result.punctual > 10
    assert result.delay_s < 30


@pytest.mark.parametrize("name", ["212", "45651", "2402"])
def test_a_train_alone_has_next_to_no_knock_on_delay(name):
    """Half an hour late, it runs flat out, and so shows how far SUMO is from our running times."""
    area = read_area(DEMO)
    runs = [run for run in runs_in(area) if run.id.train == name]
    result = under_sumo(Layout(area), disturbed(runs, 1, Disturbance(1, (1800, 1800))))
    assert result.delay_s > 300
    assert abs(result.knock_on_s) < 75


def test_the_order_of_the_plan_binds_sumo():
    area = line(train("1", "ABC", 0), train("2", "ABC", 400))

    def leaving(*orders):
        reports = reports_of(area, *orders)
        return [each.train for each in reports if (each.station, each.event) == ("B", "departure")]

    assert leaving() == ["1", "2"]
    assert leaving(lambda time: Pin(time=time, train="2", station="B", before="1")) == ["2", "1"]


@pytest.mark.parametrize("track", ["1", "2", "3"])
def test_the_track_of_the_plan_binds_sumo(track):
    area = line(train("1", "ABC", 0), loop=3)
    reports = reports_of(area, lambda time: Pin(time=time, train="1", station="B", track=track))
    assert {each.track for each in reports if each.station == "B"} == {track}


def test_a_train_that_waits_for_its_first_track_can_be_given_another():
    area = line(train("1", "ABC", 0))
    with start_simulation(Layout(area), Scenario(runs_in(area))) as running:
        while not running.due():
            running.step()
        (vehicle,) = running.due()
        vehicle.insert()
        vehicle.reroute([area.network.sections["A.3"], *vehicle.tracks[1:]])
        running.step()
        assert running.sumo.vehicle.getRoadID(vehicle.id) == "A.3"


def test_trains_do_not_meet_at_a_halt():
    area = line(train("1", "ABC", 0), train("2", "CBA", 30), loop=1)
    result = under_sumo(Layout(area), Scenario(runs_in(area)))
    assert (result.stranded, result.collisions) == (0, 0)
    assert result.knock_on_s > 550


def test_sumos_own_dispatching_overtakes_on_a_spare_track():
    area = line(train("1", "ABC", 0), train("2", "ABC", 400), loop=3)
    runs = runs_in(area)
    late = DelayReport(
        time=runs[0].departure(1), train="1", date=runs[0].id.date, station="B", delay_s=1200
    )
    result = under_sumo(Layout(area), Scenario(runs, news=[late]))
    assert result.delay_s > 1100
    assert result.knock_on_s < 20


def test_trains_that_never_arrive_count_as_stranded():
    area = line(train("1", "ABC", 0), train("2", "ABC", 400))
    without = replace(area, trains={"1": area.trains["1"]})
    with fifo(area) as solve:
        result = under_dispatchd(Layout(without), Scenario(runs_in(area)), "fifo", solve)
    assert (result.trains, result.stranded, result.punctual) == (2, 1, 1)


def test_the_commands_export_and_run_a_disturbed_junction(tmp_path):
    def dispatchd(*words):
        command = [sys.executable, "-c", "from adapters.cli.main import main; main()", "sumo"]
        return subprocess.run([*command, *words], capture_output=True, text=True, check=True).stdout

    assert "16 trains" in dispatchd("export", JUNCTION, tmp_path / "out")
    assert (tmp_path / "out" / CONFIG).is_file()
    options = "--policy", "fifo", "--seed", "1", "--to", "08:45", "--json"
    said = json.loads(dispatchd("run", JUNCTION, *options))
    for result in said["sumo"], said["dispatchd"]:
        assert (result["stranded"], result["collisions"]) == (0, 0)
        assert result["delay_s"] > 0


@pytest.mark.parametrize("is_graded", [False, True])
def test_the_export_warns_that_it_leaves_gradients_out(tmp_path, capsys, is_graded):
    folder = shutil.copytree(DEMO, tmp_path / "area")
    if is_graded:
        (folder / "profile.csv").write_text("from,to,km,speed_kmh,gradient\nLJ,VIZ,0,100,8\n")
    export(folder, tmp_path / "out")
    assert (tmp_path / "out" / CONFIG).is_file()
    assert ("no gradients" in capsys.readouterr().err) == is_graded

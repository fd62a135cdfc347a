import gzip
import json
from datetime import date

import pytest
from google.transit import gtfs_realtime_pb2 as pb

from adapters.feeds.gtfs.realtime import Translator
from adapters.feeds.id_map import IdMap
from adapters.formats.area import read_area
from dispatchd.railway.clock import instant

FRIDAY, SATURDAY = date(2026, 3, 6), date(2026, 3, 7)
FEED = {
    "agency": "agency_name,agency_timezone\nValley Rail,Europe/Ljubljana",
    "routes": "route_id,route_type\nr,2",
    "stops": "stop_id,stop_name,stop_lat,stop_lon\nA,Au,46,15\nB,Berg,46.09,15\nC,Chur,46.18,15",
    "calendar": """service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,\
start_date,end_date\nwk,1,1,1,1,1,0,0,20260101,20261231\nwe,0,0,0,0,0,1,1,20260101,20261231""",
}
WEEKDAYS, WEEKENDS = "t1 4101 wk A=08:00 B=08:09 C=08:18", "t2 4101 we A=09:30 B=09:39 C=09:48"
LEGS = "t1 7 wk A=08:00 B=08:09", "t2 7 wk B=08:12 C=08:21"


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "area"


@pytest.fixture
def imported(dispatchd, tmp_path, folder):
    """Imports trips given as `id number service stop=time …`. Returns the area and the notes."""

    def run(*trips):
        listed = ["route_id,trip_id,trip_short_name,service_id"]
        times = ["trip_id,stop_sequence,stop_id,departure_time"]
        for trip, number, service, *calls in map(str.split, trips):
            listed.append(f"r,{trip},{number},{service}")
            times += (f"{trip},{n},{call.replace('=', ',')}" for n, call in enumerate(calls))
        (feed := tmp_path / "gtfs").mkdir(exist_ok=True)
        tables = FEED | {"trips": "\n".join(listed), "stop_times": "\n".join(times)}
        for name, text in tables.items():
            (feed / f"{name}.txt").write_text(text)
        summary = dispatchd("import", "gtfs", feed, "--out", folder, "--json").json
        return read_area(folder), " ".join(summary["notes"])

    return run


@pytest.fixture
def trips_out(dispatchd, tmp_path, folder):
    def run(at):
        dispatchd("plan", folder, "--at", at, "--policy", "fifo", "--gtfs-rt", tmp_path / "out.pb")
        feed = pb.FeedMessage.FromString((tmp_path / "out.pb").read_bytes())
        updates = (entity.trip_update for entity in feed.entity)
        return {u.trip.trip_id: [stop.stop_id for stop in u.stop_time_update] for u in updates}

    return run


def update(trip, day, **fields):
    feed = pb.FeedMessage(header={"gtfs_realtime_version": "2.0"})
    descriptor = {"trip_id": trip, "start_date": f"{day:%Y%m%d}", **fields.pop("of_trip", {})}
    feed.entity.add(id="1", trip_update={"trip": descriptor, **fields})
    return feed.SerializeToString()


def edit(path, old, new):
    text = path.read_text("utf-8-sig")
    assert old in text
    path.write_text(text.replace(old, new, 1))


def test_one_number_has_its_own_times_on_each_day(imported, dispatchd, folder, tmp_path):
    area, _ = imported(WEEKDAYS, WEEKENDS)
    assert list(area.trains) == ["4101 (mon-fri)", "4101 (sat-sun)"]
    log = tmp_path / "log.csv"
    rows = "delay,2026-03-06T07:50,4101,600\ndelay,2026-03-07T09:20,4101,300"
    log.write_text(f"type,time,train,delay_s\n{rows}")
    for at, leaves in (("06T07:55", "06T08:10"), ("07T09:25", "07T09:35")):
        plan = dispatchd("plan", folder, log, "--at", f"2026-03-{at}", "--json").json
        runs = [(run["train"], run["calls"][0]["departure"][8:16]) for run in plan["trains"]]
        assert runs == [("4101", leaves)]


def test_equal_timetables_are_one_train_with_each_days_trip_id(imported, trips_out):
    area, _ = imported(WEEKDAYS, WEEKDAYS.replace("t1", "t2").replace("wk", "we"))
    assert list(area.trains) == ["4101"]
    assert [*trips_out("2026-03-06T07:55"), *trips_out("2026-03-07T07:55")] == ["t1", "t2"]


def test_a_source_finds_the_variant_of_a_trip(imported):
    area, _ = imported(WEEKDAYS, WEEKENDS)
    now = instant(SATURDAY, 9 * 3600, area.zone)
    stop = {"stop_sequence": 0, "departure": {"time": now + 35 * 60}}
    (event,) = Translator(IdMap(area))(update("t2", SATURDAY, stop_time_update=[stop]), now)
    assert (event.train, event.station, event.delay_s) == ("4101", "A", 300)


def test_legs_are_one_train_and_go_out_as_their_trips(imported, trips_out):
    area, notes = imported(*LEGS)
    assert (area.trains["7"].path, "follow on: 7." in notes) == (["A", "B", "C"], True)
    assert trips_out("2026-03-06T07:55") == {"t1": ["A", "B"], "t2": ["B", "C"]}


@pytest.mark.parametrize(
    ("trips", "left"), [(["t1"], (None, "B")), (["t2"], ("B", None)), (["t2", "t1"], (None, None))]
)
def test_a_cancelled_leg_takes_only_its_part(imported, trips, left):
    area, _ = imported(*LEGS)
    translate, now = Translator(IdMap(area)), instant(FRIDAY, 7 * 3600, area.zone)
    feed = b""  # Protocol buffers that are put end to end read as one.
    for trip in trips:
        feed += update(trip, FRIDAY, of_trip={"schedule_relationship": 3})
        (event,) = translate(feed, now)
    assert (event.station, event.until) == left


def test_a_second_journey_on_one_day_gets_a_suffix(imported):
    area, notes = imported("t3 4101 wk C=16:20 B=16:29", WEEKDAYS)
    assert (list(area.trains), "4101@16:20." in notes) == (["4101", "4101@16:20"], True)


def test_trains_of_different_days_prove_no_double_track(imported):
    area, _ = imported(WEEKDAYS, WEEKENDS, "t3 2 we B=08:00 A=08:09")
    assert area.network.link("A", "B").tracks == 1
    area, _ = imported(WEEKDAYS, WEEKENDS, "t3 2 wk B=08:00 A=08:09")
    assert area.network.link("A", "B").tracks == 2


def test_corrections_follow_a_number_into_its_variants_and_back(imported, folder):
    imported(WEEKDAYS)
    edit(folder / "trains.csv", "local", "express")
    for trips in ([WEEKDAYS, WEEKENDS], [WEEKDAYS.replace("08:", "07:"), WEEKENDS], [WEEKENDS]):
        area, _ = imported(*trips)
        assert [train.category for train in area.trains.values()] == ["express"] * len(trips)


def test_corrected_days_give_way_to_a_new_variant(imported, folder):
    imported(WEEKDAYS)
    (folder / "trains.csv").write_text("id,category,days\n4101,local,daily")
    area, _ = imported(WEEKDAYS, WEEKENDS)
    assert area.train_on("4101", SATURDAY).variant == "sat-sun"


def test_listed_tracks_blocks_and_workings_outlive_an_import(imported, folder):
    back = ["t3 2 wk C=08:40 B=08:49 A=08:58", "t4 3 wk A=09:20 B=09:29"]
    imported(WEEKDAYS, *back)
    tables = {
        "tracks": "station,track,length_m\nB,1a,200\nB,1b,\nB,12,400",
        "blocks": "from,to,track,block,length_m\nA,B,1,x,3000\nA,B,1,y,7000",
        "workings": "station,train,next_train,remark\nC,4101,2,cleaned\nA,2,3,",
    }
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text)
    edit(folder / "links.csv", "B,C,10.01,1", "B,C,10.01,4")
    before = read_area(folder).network
    for is_first in (True, False):
        area, notes = imported(WEEKDAYS, WEEKENDS, back[0])
        assert (area.network.stations, area.network.links) == (before.stations, before.links)
        assert [(each.train, each.next_train) for each in area.workings] == [("4101", "2")]
        assert ("A,2,3 (there is no train '3')" in notes) == is_first
    assert "cleaned" in (folder / "workings.csv").read_text()
    assert (folder / "tracks.csv").read_text() == tables["tracks"]


def test_the_profile_and_the_stock_outlive_an_import(imported, folder):
    trips = WEEKDAYS, "t3 2 wk C=08:40 B=08:49 A=08:58"
    imported(*trips)
    unit = "vehicles: [{id: u, vehicle_type: multiple unit, length: 40, mass: 70}]"
    (folder / "unit.yaml").write_text(unit)
    (folder / "profile.csv").write_text("from,to,speed_kmh,gradient\nB,A,100,4")
    lines = (folder / "trains.csv").read_text().splitlines()
    cells = zip(lines, ("stock", "unit.yaml", "Desiro"), strict=True)
    (folder / "trains.csv").write_text("\n".join(map(",".join, cells)))
    before = read_area(folder)
    for _ in range(2):
        area, _ = imported(*trips)
        assert (area.network.links, area.trains) == (before.network.links, before.trains)
    assert "Desiro" in (folder / "trains.csv").read_text()
    (folder / "unit.yaml").write_text(unit.replace("70", "90"))
    assert {train.mass_t for train in read_area(folder).trains.values()} == {90, None}


@pytest.mark.parametrize("line", ["nyirbator", "szeged", "cegled"])
def test_a_weeks_import_has_every_train_of_the_logs(dispatchd, data, folder, line):
    dispatchd("import", "gtfs", data / "hungary" / line / "gtfs.zip", "--out", folder)
    area, logs = read_area(folder), sorted((data / "hungary" / line / "logs").iterdir())
    assert len(logs) == 8
    for log in logs:
        day = date.fromisoformat(log.name[:10])
        events = map(json.loads, gzip.decompress(log.read_bytes()).splitlines())
        runs = {(e["train"], date.fromisoformat(e.get("date", str(day)))) for e in events}
        assert [run for run in runs if not area.train_on(*run)] == []

"""profile.csv and the stock of trains: reading, writing, and what `check` makes of them."""

import csv
import math
import pickle
from dataclasses import replace

import pytest
from openpyxl import Workbook

from adapters.formats.area import read_area
from adapters.formats.area.write import write_area
from dispatchd.railway.dynamics.generic_stock import generic

UNIT = """\
vehicles:
  - {id: unit, vehicle_type: multiple unit, length: 100, mass: 100, rotation_mass: 1,
     a_braking: -0.5, tractive_effort: [[0, 50000]]}
"""
PROFILE = "from,to,km,speed_kmh,gradient\n"
CALLS = "train,station,arrival,departure,stop,min_run_s\n"
TABLES = {
    "stations": "id\nA\nB\nC",
    "links": "from,to,length_km,blocks\nA,B,6,2\nB,C,6,1",
    "trains": "id,category,stock\n1,local,units/a.yaml",
    "timetable": CALLS + "1,A,,08:00\n1,C,08:12,",
    "profile": PROFILE + "A,B,,72,\nB,C,,72,",
}


@pytest.fixture
def area(tmp_path):
    folder = tmp_path / "area"
    (folder / "units").mkdir(parents=True)
    (folder / "units/a.yaml").write_text(UNIT)
    (folder / "area.toml").write_text('id = "a"\ntimezone = "UTC"')

    def write(**tables):
        for name, text in (TABLES | tables).items():
            (folder / f"{name}.csv").write_text(text)
        return folder

    return write


def test_a_profile_from_the_far_end_with_blanks_and_other_units(area):
    rows = "B,A,4,,1:100\nB,A,,,-0.5%\nB,A,1,80,"
    link = read_area(area(profile=PROFILE + rows)).network.link("A", "B")
    assert link.characteristics == ((0, 80, -10), (2000, 80, 5), (5000, math.inf, 5))


def test_a_workbook_has_the_same(area):
    folder, book = area(), Workbook()
    for name, text in TABLES.items():
        sheet = book.create_sheet(name)
        for row in csv.reader(text.splitlines()):
            sheet.append(row)
    expected = read_area(folder)
    for name in TABLES:
        (folder / f"{name}.csv").unlink()
    book.save(folder / "line.xlsx")
    found = read_area(folder / "line.xlsx")
    assert (found.network.links, found.stock) == (expected.network.links, expected.stock)
    assert (found.trains["1"].mass_t, found.trains["1"].length_m) == (100, 100)


@pytest.mark.parametrize("name", ["units/a.yaml", "units\\a.yaml#unit", "../b.yml", "{}/b.yml"])
def test_a_written_area_keeps_both_and_stands_alone(area, tmp_path, name):
    (tmp_path / "b.yml").write_text(UNIT)
    trains = f"id,category,stock\n1,local,{name.format(tmp_path)}"
    before = read_area(area(trains=trains, profile=PROFILE + "B,A,0,,3\nB,A,1.1,80,"))
    write_area(pickle.loads(pickle.dumps(before)), out := tmp_path / "far" / "out")
    (tmp_path / "b.yml").unlink()
    after = read_area(out)
    assert after.network.links == before.network.links
    assert after.stock[after.trains["1"].stock] == before.stock[before.trains["1"].stock]
    assert "100" not in (out / "trains.csv").read_text()


def test_stock_made_in_code_is_written_with_the_same_forces(area, tmp_path):
    made = generic("freight", "", 1500, None)
    write_area(replace(read_area(area()), stock={"units/a.yaml": made}), tmp_path / "out")
    (found,) = read_area(tmp_path / "out").stock.values()
    for speed in (0, 10, 22):
        assert found.acceleration(speed, 5) == pytest.approx(made.acceleration(speed, 5))
    assert (found.speed_kmh, found.braking_ms2) == (made.speed_kmh, made.braking_ms2)


@pytest.mark.parametrize(
    ("table", "text", "status", "told"),
    [
        ("trains", "id,category,stock\n1,local,Desiro 2.0", 0, ":2: stock 'Desiro 2.0' is ignored"),
        ("trains", "id,category,stock\n1,local,b.yaml", 2, "trains.csv:2: stock: there is no file"),
        ("trains", "id,category,stock\n1,local,units/a.yaml#x", 2, "a.yaml:2: there is no vehicle"),
        ("trains", "id,category,mass_t,stock\n1,local,300,units/a.yaml", 0, "its stock's 100"),
        ("profile", "km,height\n0,120", 0, "profile.csv:1: the profile is ignored"),
        ("profile", PROFILE + "A,C,,80,", 2, "profile.csv:2: no link joins A to C"),
        ("profile", PROFILE + "A,B,,80,\nB,A,,80,", 2, ":3: the profile of A-B is listed from"),
        ("profile", PROFILE + "A,B,,80,\nA,B,,60,", 2, ":3: A-B has a second speed_kmh at km 0"),
        ("profile", PROFILE + "A,B,,,steep", 2, ":2: gradient 'steep': should be thousandths"),
        ("profile", PROFILE + "A,B,4500,80,", 0, ":2: km 4500 is ignored"),
        ("profile", PROFILE + "A,B,,,-200", 0, "if it is 1 in 200, write -5"),
        ("profile", PROFILE + "A,B,,,1.2\nA,B,1,,.5\nA,B,2,,2", 0, ":4: the steepest gradient"),
        ("profile", PROFILE + "A,B,,72,\nA,B,2,,80", 0, "stalls 2.7 km after A towards B, on a"),
        (
            "profile",
            PROFILE + "A,B,,90,\nA,B,2.9,,60\nA,B,3.1,,0\nB,C,,90,60\nB,C,0.1,,0",
            0,
            "could not restart after a stop 3 km after A towards B, at B;",
        ),
        (
            "timetable",
            CALLS + "1,A,,08:00\n1,C,08:09,",
            0,
            ":3: 1 has 540 s from A to C, but needs 640",
        ),
        ("timetable", CALLS + "1,A,,08:00\n1,B,08:05:05,,no", 0, "enters the area at speed at A"),
        ("timetable", CALLS + "1,A,,07:00\n1,B,07:09,07:10\n1,C,07:15:30,", 0, "at speed at C"),
        ("timetable", CALLS + "1,A,,08:00\n1,B,08:09,,,200", 0, "min_run_s 200, from A to B"),
    ],
)
def test_check_tells(dispatchd, area, table, text, status, told):
    result = dispatchd("check", area(**{table: text}))
    assert told in result.out
    assert result.status == status


@pytest.mark.parametrize("rows", ["1,A,,08:00\n1,C,08:10:41,", "1,A,,08:00\n1,B,08:05:05,,no,301"])
def test_check_passes_a_run_that_can_just_be_made(dispatchd, area, rows):
    assert dispatchd("check", area(timetable=CALLS + rows), "--json").json["faults"] == []


@pytest.mark.parametrize(("stop", "runs"), [("", [320, 320]), ("1,B,08:06,08:07\n", [340, 340])])
def test_a_trains_running_times_and_the_loss_of_a_stop(dispatchd, area, stop, runs):
    folder = area(timetable=f"{CALLS}1,A,,08:00\n{stop}1,C,08:14,")
    _, middle, last = dispatchd("runtime", folder, "1", "--json").json["calls"]
    assert [middle["shortest_s"], last["shortest_s"]] == runs
    assert (middle["braking_s"], middle["restart_s"], middle["stop_loss_s"]) == (20, 20, 40)
    assert "a stop loses" in dispatchd("runtime", folder, "1").out
    assert "there is no train '2'" in dispatchd("runtime", folder, "2").err

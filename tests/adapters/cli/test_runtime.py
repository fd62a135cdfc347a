"""`dispatchd runtime` on railtoolkit files."""

import csv
import json
import re
from xml.etree import ElementTree

import pytest
import yaml

STOCK = """\
%YAML 1.2
---
schema_version: "2022.05"
trains:
  - {id: single, name: One <unit>, formation: [unit]}
vehicles:
  - &unit
    id: unit
    vehicle_type: multiple unit
    length: 100
    mass: 1e2
    rotation_mass: 1
    a_braking: -.5
    tractive_effort: [[0, 5e4], [100, 5e4], [200, 5e4]]
"""
PATH = """\
paths:
  - id: level
    characteristic_sections:
      - [0, 72, 0]
      - [2000, 36, 0]
      - [5000, 36, 0]
"""
SECONDS = 40 + 1300 / 20 + 20 + 2900 / 10 + 20


@pytest.fixture
def runtime(dispatchd, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(stock=STOCK, path=PATH, *flags, train="", way=""):
        (tmp_path / "s.yaml").write_text(stock)
        (tmp_path / "p.yaml").write_text(path)
        return dispatchd("runtime", f"s.yaml{train}", f"p.yaml{way}", "--json", *flags)

    return run


def sections(*rows):
    return json.dumps({"paths": [{"id": "p", "characteristic_sections": rows}]}, indent="\t")


def test_the_published_running_times(dispatchd, data):
    folder = data / "trainruns"
    rows = list(csv.DictReader((folder / "expected.csv").read_text().splitlines()))
    found = [dispatchd("runtime", folder / r["stock"], folder / r["path"], "--json") for r in rows]
    expected = [float(row["seconds"]) for row in rows]
    assert rows
    assert [each.json["seconds"] for each in found] == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(
    "path",
    [
        PATH,
        sections([-1000, 72, 0], [1000, 36, 0], [4000, 0, 0]),
        sections([9000, 72, 0], [7000, 50, 9], [7000, 36, 0], [4000, 36, 0]),
        sections({"position": 0, "speed": 72}, {"position": 2e3, "speed": 36}, {"position": 5e3}),
        PATH.replace("paths:\n  -", "path:\n   "),
    ],
)
def test_paths_as_the_schemas_allow(runtime, path):
    result = runtime(STOCK, path)
    assert (result.json["seconds"], result.err) == (pytest.approx(SECONDS, abs=0.1), "")


def test_trains_as_the_schemas_allow(runtime):
    rates = {"length": 100, "speed_limit": 90, "acceleration": 0.5, "deceleration": -0.5}
    grouped = STOCK.replace("rotation_mass: 1", "resistances: {rotation_mass: 1}")
    for stock in (
        STOCK.replace("[unit]", "[unit, other]") + "  - {<<: *unit, id: other}",
        re.sub("trains:\n.*\n", "", STOCK),
        grouped.replace("[100, 5e4]", "{speed: 100, effort: 5e4}"),
        STOCK.replace("[unit]", "[unit], loading_factor: [0]") + "    load_limit: 50",
        json.dumps(yaml.safe_load(STOCK) | {"remark": "🚂"}),
        json.dumps({"trains": [{"id": "x", "simplified_characteristics": rates}]}),
    ):
        assert runtime(stock).json["seconds"] == pytest.approx(SECONDS, abs=0.1)


def test_one_of_several_is_chosen_by_id(runtime):
    stock = STOCK.replace("vehicles:", "  - {id: 2, formation: [unit, unit]}\nvehicles:")
    path = PATH + "  - {id: short, characteristic_sections: [[0, 72, 0], [200, 72, 0]]}"
    first, other = runtime(stock, path), runtime(stock, path, train="#2", way="#short")
    assert (first.json["mass_t"], first.err.count("write FILE#ID")) == (100, 2)
    assert (other.json["mass_t"], other.json["length_m"], other.err) == (200, 200, "")
    assert "did you mean 'short'" in runtime(stock, path, way="#shrt").err


def test_a_stall_is_placed_in_the_stations_of_the_path(runtime, tmp_path):
    path = sections([30_000, 72, 0], [28_000, 72, 80], [20_000, 72, 0])
    result = runtime(STOCK, path, "--svg", "plot.svg")
    at = result.json["stall"]["station_m"]
    assert (result.status, result.json["seconds"], at) == (1, None, pytest.approx(27_297, abs=2))
    assert f"stalls at {at} m, on a gradient of 80 ‰" in result.err
    plot = ElementTree.parse(tmp_path / "plot.svg").getroot()
    assert {"speed", "limit", "gradient", "stall"} <= {each.get("class") for each in plot}
    assert "One <unit> stalls" in "".join(plot.itertext())


def test_generic_trains(runtime, dispatchd):
    runtime()
    unit, goods = (dispatchd("runtime", n, "p.yaml", "--json") for n in ("Suburban", "freight"))
    assert unit.json["seconds"] < goods.json["seconds"]
    assert "one of express" in dispatchd("runtime", "goods", "p.yaml").err


@pytest.mark.parametrize(
    ("old", "new", "told"),
    [
        ("mass: 1e2", "mass: heavy", "s.yaml:11: mass 'heavy' should be a number"),
        ("mass: 1e2", "mass: nan", "s.yaml:11: mass 'nan' should be a number"),
        ("mass: 1e2", "mass: 100000", "s.yaml:11: mass 100000 should be from 0.01 to 50000 t"),
        ("mass: 1e2", "mass:", "s.yaml:7: the vehicle has no mass"),
        ("mass: 1e2", "length: 3", "s.yaml:11: length stands twice"),
        ("mass: 1e2", "mass: !!python/name:os.getpid x", "s.yaml:11: mass 'x' should be"),
        ("    mass:", "\tmass:", "s.yaml:11: this is not YAML or JSON"),
        ("1e2", "\x07", "s.yaml:11: a control character"),
        pytest.param("1e2", "[" * 40 + "]" * 40, "s.yaml:11: nested over", id="deep"),
        ("-.5", "0", "s.yaml:13: with this a_braking the train cannot stop"),
        ("[unit]", "[units]", "s.yaml:5: there is no vehicle 'units'; did you mean 'unit'?"),
        ("multiple unit", "freight", "s.yaml:5: One <unit> has no traction unit"),
        ("multiple unit", "tram", "s.yaml:9: vehicle_type 'tram' should be one of"),
        ("[100, 5e4]", "[0, 4e4]", "s.yaml:14: tractive_effort has two forces for 0 km/h"),
        ("[2000, 36, 0]", "[2000, 36, 1,5]", "p.yaml:5: a section should be [position, speed,"),
        ("[2000, 36, 0]", "[2000, 0, 0]", "p.yaml:5: speed 0 should be from"),
        ("[5000", "[1000", "p.yaml:6: position 1000 is out of order after 2000"),
        pytest.param(PATH, "", "p.yaml:1: the file is empty", id="empty"),
        pytest.param(STOCK, PATH, "s.yaml:1: there are no `trains`", id="swapped"),
    ],
)
def test_a_bad_file_gets_the_place_and_the_cause(runtime, old, new, told):
    result = runtime(STOCK.replace(old, new), PATH.replace(old, new))
    assert (result.status, result.out) == (2, "")
    assert told in result.err


def test_likely_slips_are_warned_of(runtime):
    assert "did you mean 'a_braking'" in runtime(STOCK.replace("a_braking", "a_breaking")).err
    assert "give newtons, not kN" in runtime(STOCK.replace("5e4", "50")).err

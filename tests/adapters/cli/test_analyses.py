import json
import re
import shutil
import sys
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import pytest

from adapters.cli.main import main
from adapters.examples import DEMO
from adapters.formats.area import read_area
from adapters.formats.area.write import write_area
from dispatchd.railway.network import Network
from tests.dispatchd.analysis import lines

PEAK = "--from 06:00 --to 09:00"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """In a folder with `demo` and `table.json`. Gives the status and what was printed."""
    monkeypatch.chdir(tmp_path)
    shutil.copytree(DEMO, "demo")
    shutil.copy(Path(lines.__file__).with_name("hallsberg-mjolby.json"), "table.json")

    def command(words):
        monkeypatch.setattr(sys, "argv", ["dispatchd", *words.split()])
        with pytest.raises(SystemExit) as stop:
            main()
        out, err = capsys.readouterr()
        return stop.value.code, json.loads(out) if "--json" in words else out + err

    return command


def test_a_table_of_candidates_gives_the_published_choice(run):
    status, facts = run("buffers table.json --method graded --json")
    assert (status, round(facts["value"], 2)) == (0, 161.78)
    assert list(facts["buffers"].values()) == [0, 1, 0, 1, 1, 2, 2, 1, 0, 2, 2, 1, 1]
    assert "order 2, 4, 6, 5, 12, 10, 3, 11." in run("buffers table.json --method ahp")[1]


def test_the_mended_area_passes_check_and_saves_what_was_said(run):
    _, said = run(f"buffers demo {PEAK} --out mended --json")
    assert run("check mended --json") == (0, {"ok": True, "faults": []})
    _, found = run(f"robustness demo mended {PEAK} --json")
    assert found["comparison"]["delay_cut_pct"] == said["delay_cut_pct"]
    assert said["delay_cut_pct"]["low"] > 5


def test_the_default_method_clearly_beats_an_even_spread_of_the_same_journey_time(run):
    _, facts = run("buffers demo --json")
    even = facts["even_at_same_cost"]
    assert even["journey_time_added_s"] == pytest.approx(facts["journey_time_added_s"], rel=0.03)
    assert (facts["method"], even["lead_points"]["low"] > 10) == ("simulation", True)


@pytest.mark.parametrize("words", ["table.json", f"demo {PEAK} --merge"])
def test_a_table_or_merging_implies_graded(run, words):
    assert run(f"buffers {words} --json") == run(f"buffers {words} --method graded --json")


def test_the_criteria_are_named_and_explained(run):
    _, text = run(f"buffers demo {PEAK} --method graded --report page.html")
    page = Path("page.html").read_text("utf-8")
    assert (text.count("hubs ahead"), page.count("hubs ahead"), " III " in text) == (2, 2, False)


def test_capacity_studies_the_hours_of_the_timetable_unless_told_others(run):
    _, own = run("capacity demo --json")
    _, same = run("capacity demo --from 06:00 --to 10:00 --json")
    assert own == same | {"hours_of_service": True}
    assert "06:00 to 10:00, the hours that the timetable covers" in run("capacity demo")[1]
    assert "peak hour's limit of 75%" in run("capacity demo --from 07:00 --to 08:00")[1]
    assert "08:00 to 24:00. The daily limit of 60%" in run("capacity demo --from 08:00")[1]


def test_an_areas_candidates_can_be_read_back_as_a_table(run):
    _, first = run("buffers demo --method knapsack --max-move 60 --json")
    Path("own.json").write_text(json.dumps(first), "utf-16")
    _, again = run("buffers own.json --method knapsack --json")
    assert again["weights"] == pytest.approx(first["weights"], abs=1e-4)
    assert again["buffers"].keys() == first["buffers"].keys()


def test_a_timetable_never_beats_itself(run):
    _, facts = run("robustness demo demo --delays exponential:3 --share 10 --runs 50 --json")
    assert [each["mean"] for each in list(facts["comparison"].values())[:3]] == [0, 0, 0]
    assert facts["timetables"][0]["total_delay_min"]["low"] > 0


def test_capacity_names_the_bottleneck_and_keeps_to_the_method_asked_for(run):
    _, text = run(f"capacity demo {PEAK}")
    assert "on Kranj to Podnart (KR-POD): 72.9% occupied, within the UIC limit of 75%" in text
    _, facts = run(f"capacity demo {PEAK} --method jz --train 4202 --json")
    assert (facts["bottleneck"]["link"], facts["more_paths"]["train"]) == ("POD-RAD-LB", "4202")
    assert facts["links"][0]["day"].keys() == {"trains", "jz"}


def test_a_period_may_run_past_midnight_or_name_its_date(run):
    _, facts = run("robustness demo --from 23:00 --to 07:00 --date 2026-03-28 --json")
    assert (facts["from"], facts["to"]) == (
        "2026-03-28T23:00:00+01:00",
        "2026-03-29T07:00:00+02:00",
    )
    _, facts = run("robustness demo --from 2026-07-01T05:00Z --to 08:00 --json")
    assert facts["from"] == "2026-07-01T07:00:00+02:00"


def test_delays_come_from_real_logs(run, data):
    log = data / "sligo" / "logs" / "2025-09-29.jsonl"
    _, facts = run(f"robustness {data / 'sligo' / 'area'} --log {log} --json")
    assert "in the logs" in facts["delays"]
    assert facts["timetables"][0]["fragile"][0]["trains"] == ["A910", "A915"]


@pytest.mark.parametrize("command", ["buffers", "robustness", "capacity"])
def test_a_report_has_pictures_and_keeps_names_as_text(run, command):
    area, name = read_area(DEMO), '<b x="1">&[/b]'
    stations = (replace(each, name=name) for each in area.network.stations.values())
    write_area(replace(area, name=name, network=Network(stations, area.network.links)), Path("odd"))
    status, text = run(f"{command} odd --from 06:00 --to 10:00 --report page.html")
    page = Path("page.html").read_text("utf-8")
    pictures = [ElementTree.fromstring(each) for each in re.findall("<svg.*?</svg>", page)]
    assert (status, name in text, "<b " in page, "http" in page.replace("http-equiv", "")) == (
        0,
        True,
        False,
        False,
    )
    assert len(pictures) >= 2
    assert any(name in picture.itertext() for picture in pictures)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("buffers demo --from 25x", "--from '25x'"),
        ("buffers demo --from 12:00 --to 13:00", "no train departs"),
        ("buffers demo --from 08:00 --to 08:00", "over 0 and at most 24 hours"),
        ("buffers demo --out demo", "would overwrite"),
        ("buffers demo --out table.json", "is a file"),
        ("buffers demo --max-move nan", "--max-move nan"),
        ("buffers demo --method graded --max-added 5", "is for --method simulation"),
        ("buffers table.json --method simulation", "has no timetable"),
        ("buffers missing.json", "cannot be read"),
        ("robustness demo --delays uniform:9:1", "uniform:1:10"),
        ("robustness demo --share 101", "from 0 to 100"),
        ("robustness demo --date 02/03/2026", "ambiguous"),
        ("robustness demo --date 9999-12-31", "the year"),
        ("capacity demo --train 9", "no such train"),
        ("capacity demo --report table.json", "ends in .html"),
        ("capacity demo --report no/page.html", "does not exist"),
    ],
)
def test_bad_usage_is_named(run, words, cause):
    status, text = run(words)
    assert (status, cause in text) == (2, True)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"id": "2"', '"id": "1"', "candidate '1' stands twice"),
        ("[19, 19,", "[19,", "12 uses_min for 11 spare_min"),
        ("[13.19, ", "[", "candidate '2' has 4 criteria"),
        ("34.48", "NaN", "candidates.0.criteria.0"),
        ("34.48,", "34.48", "table.json:4: not JSON"),
        ('"spare_min"', '"pairwise": [[1]], "spare_min"', "pairwise should have 5 rows"),
    ],
)
def test_a_faulty_table_is_refused(run, old, new, cause):
    Path("table.json").write_text(Path("table.json").read_text().replace(old, new))
    status, text = run("buffers table.json")
    assert (status, cause in text) == (2, True)

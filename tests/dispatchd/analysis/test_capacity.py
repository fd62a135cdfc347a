from dataclasses import replace

import pytest
from hypothesis import given, settings

from dispatchd.analysis.blocking.period import hours_of_service
from dispatchd.analysis.capacity import formulas
from dispatchd.analysis.capacity.occupation import Limits, supplement
from dispatchd.analysis.capacity.paths import more_paths
from dispatchd.analysis.capacity.study import study
from dispatchd.analysis.timetable_conflicts import find_clashes
from dispatchd.railway.clock import clock_text
from dispatchd.railway.settings import CapacitySettings
from dispatchd.railway.train import Days
from tests.dispatchd.analysis.lines import EXACT, MONDAY, changed, line, period, timetables

PAIR = "S local A 08:00 B 08:09", "F local B 08:20 A 08:34"


def loads(area, *hours):
    return {each.name: own for each, own in study(area, period(area, *hours)).loads.items()}


def with_rules(area, **rules):
    return replace(area, settings=replace(EXACT, capacity=CapacitySettings(**rules)))


def test_the_published_jz_example():
    assert formulas.following(10) == 144
    assert round(100 * formulas.jz_use(16, 27, 1.3, 144), 2) == 35.49


@pytest.mark.parametrize(
    ("departures", "hours"),
    [
        ("06:10", ("06:00", "07:00")),
        ("06:00 09:00", ("06:00", "10:00")),
        ("06:30 08:30 16:30 18:30", ("06:00", "19:00")),
        ("00:40 05:10 09:00 12:00 15:00 18:00 21:00 23:30", ("05:00", "25:00")),
        ("05:10 09:00 12:00 15:00 18:00 21:00 24:40", ("05:00", "25:00")),
        ("22:10 01:30", ("22:00", "26:00")),
        (" ".join(f"{hour:02}:30" for hour in range(24)), ("00:00", "24:00")),
    ],
)
def test_the_hours_of_service(departures, hours):
    area = line(*(f"T{each[:2]} local A {each} B {each[:3]}55" for each in departures.split()))
    assert hours_of_service(area, MONDAY) == period(area, *hours)


def test_the_hours_of_service_lose_no_train_that_runs_on_that_day_alone():
    area = line("N local A 00:30 B 00:40", "D local A 20:00 B 20:10")
    area = changed(area, "N", days=Days(frozenset({MONDAY.weekday()})))
    assert hours_of_service(area, MONDAY) == period(area, "00:00", "21:00")


def test_jz_on_single_track():
    assert formulas.unequal(30, 10, 5, 5) == 2 * 1440 / 30
    assert formulas.unequal(30, 10, 6, 4) == 1440 * 10 / (30 * 4 + 10 * 2)
    assert formulas.in_flights(30, [(3, 5), (2, 6)]) == 1440 * 5 / (30 + 5 * 2 + 6)


def test_the_published_uic_405_example():
    both = [
        formulas.uic405(zip((8, 8, 10, 10), counts, strict=True), 1)
        for counts in ((8, 7, 6, 18), (7, 9, 8, 18))
    ]
    assert round(both[0].headway, 2) == 9.23
    assert [(each.capacity, round(100 * each.use, 2)) for each in both] == [
        (91, 42.86),
        (91, 46.15),
    ]
    assert round(100 * formulas.use_of_both(both), 2) == 44.51


def test_the_uic_406_limits_and_their_supplements():
    limits = [*Limits.of(CapacitySettings("suburban")), *Limits.of(CapacitySettings("mixed"))]
    assert limits == [0.85, 0.70, 0.75, 0.60]
    assert [round(100 * supplement(each)) for each in limits] == [18, 43, 33, 67]


def test_the_published_jz_example_as_an_area():
    kinds = ["direct_freight"] * 16 + ["local"] * 27
    trains = (
        f"T{n} {kind} A {clock_text(1800 * n)} B {clock_text(1800 * n + 540)}"
        for n, kind in enumerate(kinds)
    )
    jz = loads(with_rules(line(*trains, tracks=2), displacement=1.3))["A-B"].day.jz
    assert (jz.capacity, round(100 * jz.use, 2)) == (144, 35.49)


def test_a_single_track_pair_by_all_three():
    day, peak = loads(with_rules(line(*PAIR), maintenance_min=120))["A-B"]
    assert (day.jz.pair, day.jz.capacity) == (9 + 14 + 2 + 1, 2 * 1440 / 26)
    assert day.uic405 == (12.5, int(1440 / (12.5 * 1.67 + 0.25)), 2)
    assert peak.uic405.capacity == int(60 / (12.5 * 1.33 + 0.25))
    assert (day.uic406.occupation_s, peak.uic406.occupation) == (1500, 25 / 60)
    assert day.uic406.use == pytest.approx((25 / 0.6 + 1 + 120) / 1440)
    assert peak.uic406.use == pytest.approx((25 / 0.75 + 1) / 60)


def test_double_track_is_two_lines_and_blocks_let_trains_close_up():
    trains = (
        "S direct_freight A 08:00 B 08:20",
        "F intercity A 08:30 B 08:40",
        PAIR[1].replace("F", "G"),
    )
    found = loads(line(*trains, tracks=2, blocks=2))
    # F can enter 16 minutes after S, and S again 6 after F.
    assert (found["A-B"].day.uic406.occupation_s, len(found["B-A"].day.stairways)) == (22 * 60, 1)
    assert found["A-B"].day.jz.displacement == pytest.approx(2 * 30 / 60)


def test_links_that_meet_at_a_halt_are_one_stretch():
    trains = "S local A 08:00 B 08:09/08:10 C 08:19", "F local C 08:30 B 08:39/08:40 A 08:49"
    assert loads(line(*trains))["A-B"].day.uic406.occupation_s == 20 * 60
    (name, found), *others = loads(line(*trains, halts="B")).items()
    assert (name, others, found.day.uic406.occupation_s) == ("A-B-C", [], 40 * 60)


def test_the_peak_hour_need_not_begin_on_the_hour_and_ends_with_it():
    times = ("06:00", "06:19"), ("08:40", "08:59"), ("09:05", "09:24"), ("09:35", "09:54")
    area = line(*(f"T{n} local A {a} B {b}" for n, (a, b) in enumerate(times)))
    peak = loads(area)["A-B"].peak
    assert [each.run.id.train for each in peak.stairways] == ["T1", "T2", "T3"]
    assert peak.uic406.occupation_s == (20 + 20 + 5) * 60


def test_the_bottleneck_is_the_tightest_link():
    area = line("S local A 08:00 B 08:05 C 08:25")
    found = study(area, period(area))
    assert {found.bottleneck(each).name for each in ("jz", "uic405", "uic406")} == {"B-C"}


def test_paths_are_added_up_to_the_limit_or_until_no_gap_is_left():
    area = line(PAIR[0])
    hour = period(area, "08:00", "09:00")
    found = more_paths(study(area, hour), area.trains["S"])
    starts = [clock_text(run.train.calls[0].departure) for run in found.runs]
    # Four trains of 10 minutes, and the first 5 of another, are the 75% that an hour may have.
    assert (starts, *found.occupation.values()) == (["08:12", "08:24", "08:36", "08:55"], 0.75)
    area = with_rules(area, limit_pct=(100, 100))
    assert more_paths(study(area, hour), area.trains["S"]).runs[-1].start == hour.start + 48 * 60


def test_a_new_path_waits_for_a_crossing():
    trains = "S local A 05:00 B 05:10 C 05:20", "F local C 08:02 B 08:12/08:13 A 08:23"
    area = with_rules(line(*trains), limit_pct=(100, 100))
    run = more_paths(study(area, period(area, "08:00", "09:00")), area.trains["S"]).runs[0]
    assert [clock_text(call.departure) for call in run.train.calls] == ["08:00", "08:15", "08:25"]


@settings(max_examples=25)
@given(timetables())
def test_added_paths_conflict_with_nothing(area):
    area = replace(
        area, trains={name: t for name, t in area.trains.items() if 0 in t.days.weekdays}
    )
    start = area.trains["T0"].calls[0].departure
    hours = period(area, clock_text(start), clock_text(start + 7200))
    added = more_paths(study(area, hours), area.trains["T0"]).runs
    fuller = replace(area, trains={**area.trains, **{run.id.train: run.train for run in added}})
    assert len(find_clashes(fuller)) == len(find_clashes(area))

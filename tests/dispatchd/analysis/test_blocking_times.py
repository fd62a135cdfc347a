"""Blocking times with approach and clearing, and that everything reckons with the same ones."""

from dataclasses import replace
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from adapters.views.printing.graph import printed_graph
from dispatchd.advice.conflicts import find_conflicts
from dispatchd.advice.link_occupation import occupation_pct
from dispatchd.analysis.blocking.blocking_times import Allocation
from dispatchd.analysis.blocking.graph import EventGraph
from dispatchd.analysis.blocking.period import Period, runs_of
from dispatchd.analysis.capacity.occupation import headway_s
from dispatchd.analysis.capacity.paths import more_paths
from dispatchd.analysis.capacity.study import study
from dispatchd.analysis.timetable_conflicts import find_clashes
from dispatchd.engine.scene.scene import SceneBuilder
from dispatchd.railway import occupation
from dispatchd.railway.dynamics.course import Characteristic
from dispatchd.railway.dynamics.stock import Stock
from dispatchd.railway.link import LineTrack, Link
from dispatchd.railway.network import Network
from dispatchd.railway.run import lay_out
from dispatchd.railway.station import Station
from dispatchd.railway.timetable import Entry
from dispatchd.railway.train import Train
from dispatchd.simulation.review.history import History
from tests.support.control_room import MONDAY, Room, area_of

EIGHT = 8 * 3600
SETTING, SIGHTING, RELEASE = 12, 9, 6


def stock(kmh=72, length_m=390):
    """With no resistance: it gains 1 m/s², and brakes at 0.48."""
    return Stock("own", length_m, 100, 1, kmh, 0.48, ((0, 100_000),), (0, 0, 0))


def network(blocks=(2000, 2000, 2000), ways=("forward", "backward"), tracks=4):
    named = tuple((str(n), metres) for n, metres in enumerate(blocks, 1))
    listed = tuple(LineTrack(way, way, named) for way in ways)
    facts = sum(blocks) / 1000, len(ways), len(blocks), listed, (Characteristic(0, 160),)
    stations = [
        Station(each, each, tracks, lat=46, lon=14 + n / 9) for n, each in enumerate("ABCD")
    ]
    return Network(stations, [Link(*ends, *facts) for ends in pairwise("ABCD")])


def railway(*trains, on=None):
    """A train is (seconds after 08:00, stock, stations, dwell). It is timed at its shortest."""
    rules = {"setting_s": SETTING, "sighting_s": SIGHTING, "release_s": RELEASE}
    on, stocks = on or network(), {f"T{n}": each[1] for n, each in enumerate(trains)}

    def timed(runs_s):
        made = []
        for name, (start, _, *rest), own in zip(stocks, trains, runs_s, strict=True):
            stations, dwell = rest or ("ABCD", 0)
            time, entries = EIGHT + start, []
            for station, run_s in zip(stations, [*own, 0], strict=False):
                is_end = station in (stations[0], stations[-1])
                stay_s = 0 if is_end else dwell
                entries.append(Entry(station, time, time + stay_s, is_end or bool(dwell)))
                time += stay_s + run_s
            made.append((Train(name, "local", stock=name), entries))
        return replace(area_of(on, *made, operation=rules), stock=stocks)

    draft = timed([[900] * 3] * len(trains))
    runs = (lay_out(draft, each, MONDAY) for each in draft.trains.values())
    return timed([[e.minimum_s(a + 1, b) for a, b in pairwise(e.station_steps)] for e in runs])


def morning(area):
    return Period.of(area, MONDAY, EIGHT, EIGHT + 3 * 3600)


def planned(area):
    return Room(area, "fifo").at("7:50")


def waits(area):
    schedule = planned(area).engine.plan.schedule
    assert len(schedule.trains) == len(area.trains)
    return sum(entry.wait for own in schedule.entries for entry in own)


def drawn(room, name):
    line = SceneBuilder(room.engine).build()["trains"][f"{name} {MONDAY}"]
    return {e: own for e, own in zip(line["sections"], line["blocking"], strict=True) if own}, line


def least_headway_s(first, second):
    """By UIC 406, between their departures from A."""
    area = railway((0, first), (1800, second))
    pairs = (each.day.stairways for each in study(area, morning(area)).loads.values())
    return max(headway_s(one, other) - (other.start - one.start) + 1800 for one, other in pairs)


def test_a_blocking_time_as_worked_out_on_paper():
    area = railway((0, stock()))
    run = lay_out(area, area.trains["T0"], MONDAY)
    held = occupation.timetabled(area, run, [step.sections[0] for step in run.steps])
    times = {e.resource.name: (e.enter, run.steps[e.step].due, e.free) for e in held}
    # At 20 m/s: 417 m to brake take 21 s, the block 100 s, and 390 m of train 20 s.
    enter, entry, free = times["B-C.2"]
    assert (entry - enter, free - entry) == (SETTING + SIGHTING + 21, 100 + 20 + RELEASE)
    # From a stand there is no approach, and gaining speed costs 10 s.
    enter, entry, free = times["A-B.1"]
    assert (entry - enter, free - entry) == (SETTING + SIGHTING, 110 + 20 + RELEASE)


def test_a_part_of_a_run_has_the_blocking_times_of_the_whole():
    area = railway((0, stock()))
    allocation = Allocation(area, runs_of(area, morning(area)))
    held = [(e.enter, e.free) for place, e in allocation.of_run(0) if place.name[1] != "-"]
    assert [(each.enter, each.free) for each in allocation.stays] == held


@pytest.mark.parametrize("kmh", [(72, 72), (72, 140), (140, 72)])
def test_the_minimum_headway_is_one_number_everywhere(kmh):
    first, second = map(stock, kmh)
    least = least_headway_s(first, second)
    short, exact, loose = (railway((0, first), (least + n, second)) for n in (-1, 0, 40))
    assert ({each.overlap_s for each in find_clashes(short)}, find_clashes(exact)) == ({1}, [])
    assert (waits(short), waits(exact)) == (1, 0)
    graph = EventGraph(loose, runs_of(loose, morning(loose)))
    assert min(each.buffer_s for each in graph.headways) == 40
    room = planned(loose)
    (ahead, _), (behind, _) = drawn(room, "T0"), drawn(room, "T1")
    assert min(behind[each][0] - ahead[each][1] for each in ahead if "-" in each) == 40
    assert [e["buffer_s"] for e in SceneBuilder(room.engine).build()["thin_buffers"]] == [40]


def test_a_longer_train_needs_a_longer_headway_and_a_faster_one_a_longer_approach():
    usual = least_headway_s(stock(), stock())
    area = railway((0, stock()), (600, stock(length_m=790)), (1200, stock(144)))
    loads = {each.name: own.day for each, own in study(area, morning(area)).loads.items()}
    plain, long, fast = loads["B-C"].stairways
    assert headway_s(plain, plain) == 42 + 126 <= usual
    assert headway_s(long, plain) == 42 + 126 + 400 // 20
    assert headway_s(plain, long) == 42 + 126
    # At 40 m/s the approach takes 42 s, the block 50 s, and clearing 10 s.
    assert headway_s(fast, fast) == SETTING + SIGHTING + 42 + 50 + 10 + RELEASE


def test_a_train_counts_in_the_period_in_which_it_enters_and_the_daemon_agrees():
    area = railway((0, stock()), (600, stock()))
    loads = {each.name: own.day for each, own in study(area, morning(area)).loads.items()}
    assert [len(each.stairways) for each in loads.values()] == [2, 2, 2]
    assert loads["B-C"].uic406.occupation_s == 2 * 168
    assert loads["B-C"].jz.headway == loads["B-C"].uic405.headway == pytest.approx(168 / 60)
    live = occupation_pct(planned(area).engine.plan.schedule, {})
    assert all(live[name] == round(e.uic406.occupation_s / 36) for name, e in loads.items())


def test_check_names_the_train_that_comes_second_though_it_needs_the_block_first():
    area = railway((0, stock(144)), (180, stock(), "BCD", 0))
    passes = lay_out(area, area.trains["T0"], MONDAY).departure(1) - morning(area).start
    area = railway((0, stock(144)), (passes - 5, stock(), "BCD", 0))
    clash = find_clashes(area)[0]
    assert (clash.first.id.train, clash.second.id.train) == ("T1", "T0")
    assert clash.time == clash.second.departure(1)


def test_added_paths_have_no_conflict():
    area = railway((0, stock(144)), (900, stock()), (2400, stock(144)))
    hour = Period.of(area, MONDAY, EIGHT, EIGHT + 3600)
    runs = more_paths(study(area, hour), area.trains["T1"]).runs
    assert runs
    assert (
        find_clashes(replace(area, trains=area.trains | {e.id.train: e.train for e in runs})) == []
    )


def test_a_train_that_is_stopped_is_drawn_with_no_approach():
    area = railway((0, stock()), (600, stock()))
    room = planned(area).departs("8:00", "T0", "A").arrives("8:05:10", "T0", "B")
    room.departs("8:09", "T0", "B")
    (stopped, line), (passing, other) = drawn(room, "T0"), drawn(room, "T1")
    step = line["sections"].index("B-C.1")
    assert line["times"][step] - stopped["B-C.1"][0] == SETTING + SIGHTING
    assert other["times"][step] - passing["B-C.1"][0] == SETTING + SIGHTING + 21


def test_the_printed_graph_has_stairways_and_the_scene_has_none_without_the_data():
    assert printed_graph(planned(railway((0, stock()))).engine).count(b'opacity="0.14"') == 9
    plain = Network(network().stations.values(), [Link(*ends, 6) for ends in pairwise("ABCD")])
    trains = SceneBuilder(planned(railway((0, stock()), on=plain)).engine).build()["trains"]
    assert ["blocking" in each for each in trains.values()] == [False]


def test_the_review_puts_a_wait_for_clearing_and_setting_down_to_the_other_train():
    area = railway((0, stock()), (400, stock()))
    room = Room(area)
    moves = [("8:04:40", "T0", "A"), ("8:07:17", "T1", "A"), ("8:09:50", "T0", "B")]
    log = [room.event(t, "position", train=n, station=s, event="departure") for t, n, s in moves]
    assert [(e.run.train, e.seconds, e.blocker.train) for e in History(area, log).waits] == [
        ("T1", 37, "T0")
    ]


def test_a_wait_for_a_long_trains_tail_is_traced_back_to_that_train():
    room = planned(railway((0, stock(length_m=1590)), (360, stock()), (540, stock())))
    room.departs("8:04", "T0", "A")
    room.tell("8:05:50", "position", train="T0", section="A-B.2", event="occupy")
    room.departs("8:07:37", "T1", "A")
    causes = {(e.second, e.cause.train) for e in find_conflicts(room.engine.plan.headways)}
    assert (2, "T0") in causes
    assert (2, "T1") not in causes


def test_no_path_is_added_that_would_have_to_stop_and_start_in_no_time():
    area = railway((0, stock()), (1500, stock(), "DCBA", 0), on=network(ways=("both",)))
    runs = more_paths(study(area, morning(area)), area.trains["T0"]).runs
    assert runs
    assert all(b.due - a.due >= a.min_duration - 1 for e in runs for a, b in pairwise(e.steps))


@st.composite
def timetables(draw):
    blocks = draw(st.lists(st.sampled_from([400, 1000, 2500]), min_size=1, max_size=3))
    ways = draw(st.sampled_from([("both",), ("forward", "backward")]))
    trains, start = [], 0
    for _ in range(draw(st.integers(2, 4))):
        start += draw(st.integers(1, 900))
        own = stock(draw(st.sampled_from([60, 100, 160])), draw(st.sampled_from([80, 700])))
        stations = draw(st.sampled_from(["ABCD", "ABCD", "BCD", "DCBA", "CB"]))
        trains.append((start, own, stations, draw(st.sampled_from([0, 0, 30, 200]))))
    return railway(*trains, on=network(blocks, ways, draw(st.sampled_from([1, 2, 4]))))


@settings(max_examples=60, deadline=None, derandomize=True)
@given(timetables())
def test_a_timetable_is_planned_with_no_wait_just_if_check_finds_no_conflict(area):
    assert bool(find_clashes(area)) == bool(waits(area))

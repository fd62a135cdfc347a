"""The scene: the data that the console draws."""

from dataclasses import replace
from itertools import pairwise

from hypothesis import given
from hypothesis import strategies as st

from adapters.backends.solver.consult import replay_budget, solver
from adapters.examples import JUNCTION
from adapters.formats.area import read_area
from dispatchd.engine.policy_calls import Reply
from dispatchd.engine.scene.corridors import corridors
from dispatchd.engine.scene.marks import otherwise
from dispatchd.engine.scene.patch import merge_patch
from dispatchd.engine.scene.policy_comparison import compare_now
from dispatchd.engine.scene.scene import SceneBuilder
from dispatchd.events import Closure, DelayReport
from dispatchd.railway.link import Link
from dispatchd.railway.network import Network
from dispatchd.railway.station import Station
from tests.adapters.web.rig import AREA, at, planned
from tests.support.control_room import Room, crossing

LATE = DelayReport(time=at("07:50"), train="202", delay_s=360)
IC, LOCAL = "101 2026-03-02", "202 2026-03-02"

names = st.sampled_from("abc")
values = st.recursive(
    st.integers(0, 2) | st.lists(names, max_size=1), lambda v: st.dictionaries(names, v)
)
objects = st.dictionaries(names, values)


def applied(target, patch):
    """As RFC 7396 defines it."""
    if not isinstance(patch, dict):
        return patch
    target = target if isinstance(target, dict) else {}
    merged = target | {name: applied(target.get(name), value) for name, value in patch.items()}
    return {name: value for name, value in merged.items() if value is not None}


@given(objects, objects)
def test_a_patch_turns_one_scene_into_the_next(before, after):
    assert applied(before, merge_patch(before, after)) == after
    assert merge_patch(after, after) == {}


@given(st.sets(st.frozensets(st.sampled_from("ABCDEFG"), min_size=2, max_size=2), min_size=1))
def test_corridors_cover_any_network_and_have_names_of_their_own(pairs):
    links = [Link(*sorted(pair), 1) for pair in sorted(pairs, key=sorted)]
    network = Network([Station(name, name) for name in "ABCDEFG"], links)
    found = corridors(replace(AREA, network=network, trains={}))
    assert {frozenset(pair) for each in found for pair in pairwise(each.stations)} == pairs
    assert all(len(set(each.stations)) == len(each.stations) for each in found)
    assert len({each.name for each in found}) == len(found)


def test_a_branch_is_drawn_with_the_main_line_that_its_trains_use():
    found = [each.stations for each in corridors(read_area(JUNCTION))]
    assert found == [["WB", "HL", "OJ", "ST", "EA"], ["WB", "HL", "OJ", "FM", "MB"]]


def test_the_lines_are_those_of_the_published_plan():
    engine = planned("07:50", [LATE]).engine
    lines = SceneBuilder(engine).build()["trains"]
    for train in engine.outbox.retained["plan"]["trains"]:
        line = lines[f"{train['train']} {train['date']}"]
        for call, step in zip(train["calls"][:-1], line["station_steps"], strict=False):
            assert line["times"][step + 1] == at(call["departure"][11:19])
            assert line["sections"][step] == f"{call['station']}.{call['track']}"
    assert len(lines) == len(engine.outbox.retained["plan"]["trains"]) == 3


def test_a_delay_shows_before_the_plan_has_it():
    engine = planned().engine
    scenes = SceneBuilder(engine)
    before = scenes.build()
    engine.receive([LATE])
    assert merge_patch(before, scenes.build())["trains"] == {LOCAL: {"delay_s": 360}}


def test_a_train_behind_a_closure_with_no_end_is_held():
    closure = Closure(time=at("07:50"), id="slip", link="B-C")
    scene = SceneBuilder(planned("07:50", [closure]).engine).build()
    assert scene["trains"][IC]["held"]
    assert scene["trains"][IC]["times"][-1] is None
    assert [(each["sections"], each["end"]) for each in scene["incidents"]] == [(["B-C.1"], None)]


def test_without_the_advice_the_other_train_waits():
    engine = planned("07:50", [LATE]).engine
    advice = next(each for each in engine.plan.advice.values() if each.trains == ("101", "202"))
    lines, other = SceneBuilder(engine).build()["trains"], otherwise(engine.plan, advice.id)
    assert other[IC]["times"][-1] < lines[IC]["times"][-1]
    assert other[LOCAL]["times"][-1] > lines[LOCAL]["times"][-1]


def test_policies_are_compared_even_if_one_fails():
    engine = planned("07:50", [LATE]).engine
    with solver("fifo", replay_budget(AREA.settings.planning)) as fifo:
        solvers = {"fifo": fifo, "broken": lambda *_: Reply(None, failure="it crashed")}
        answer = compare_now(engine.plan, solvers)
    worked, broken = answer["policies"]
    assert (
        worked["cost"] == answer["in_force"]["cost"] == engine.outbox.retained["plan"]["cost"] > 0
    )
    assert broken == {"policy": "broken", "failure": "it crashed"}


def test_a_train_that_is_turned_short_is_drawn_before_the_next_plan():
    room = Room(crossing()).at("7:50")
    room.engine.receive([room.event("7:50", "cancellation", train="L", station="B")])
    line = SceneBuilder(room.engine).build()["trains"]["L 2026-03-02"]
    assert (line["stations"], line["forecast"]) == (["A", "B"], {})

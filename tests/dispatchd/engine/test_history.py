"""Undo, and what the history says has come of each decision."""

import json

import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

from dispatchd.engine.engine import Engine
from dispatchd.engine.history import history
from dispatchd.engine.saved_state.rebuilding import parts_of
from dispatchd.engine.saved_state.restore import restore, resume_plan
from tests.support.control_room import Room, area_of, crossing, line, train

AREA = area_of(
    line("A B C D E"),
    train("UP", "local", "A 8:00, B 8:10 8:11, C 8:21 8:23, D 8:33 8:34, E 8:44", next_train="BK"),
    train("DN", "intercity", "E 8:00, D 8:10 8:11, C 8:21 8:23, B 8:33 8:34, A 8:44"),
    train("BK", "local", "E 9:00, D 9:10 9:11, C 9:21 9:23, B 9:33 9:34, A 9:44"),
)
LATE = "delay", {"train": "UP", "delay_s": 300}
TURN_SHORT = [
    ("cancellation", {"train": "UP", "station": "C"}),
    ("cancellation", {"train": "BK", "until": "C"}),
]


def kind(name, **fields):
    drawn = {
        k: st.sampled_from(v) if isinstance(v, list) else st.just(v) for k, v in fields.items()
    }
    return st.fixed_dictionaries(drawn).map(lambda values: [(name, values)])


TRAINS, STATIONS, LINKS = ["UP", "DN", "BK"], list("BCD"), ["B-C", "C-D"]
DECISIONS = st.one_of(
    kind("pin", train=TRAINS, station=STATIONS, track=["1", "2"]),
    kind("pin", train=TRAINS, station=STATIONS, end=["8:40", "9:30"]),
    kind("pin", train="UP", station=STATIONS, crosses="DN"),
    kind("pin", train="DN", station=STATIONS, before="UP"),
    kind("pin", train=TRAINS, station=STATIONS),
    kind("cancellation", train=TRAINS),
    kind("cancellation", train=TRAINS, station=STATIONS),
    kind("cancellation", train=TRAINS, until=STATIONS),
    kind("cancellation", train=TRAINS, lifted=True),
    st.just(TURN_SHORT),
    kind("closure", id="c", link=LINKS, end=["8:35", "9:15"]),
    kind("closure", id="c", sections=["C.1", "C.2"]),
    kind("closure", id="c"),
    kind("speed_restriction", id="s", link=LINKS, speed_kmh=[20, 40]),
    kind("delay", train=TRAINS, delay_s=[300, 900]),
    kind("failure", train=TRAINS, end="8:45"),
    kind("clearance", section=["B.1", "B.2", "D.1", "D.2"]),
    kind("mode", station="C", mode=["manual", "automatic"]),
    kind("decision", verdict=["accept", "reject"]),
)


def decide(room, time, name, decision, by="Ana"):
    """Returns whether all of it was taken. A verdict is on the first card."""
    refused = len(room.said("rejected"))
    card = {"advice": next(iter(room.engine.plan.advice), "none")}
    batch = [room.event(time, k, by=by, decision_id=name, **card | each) for k, each in decision]
    return len(room.at(time, *batch).said("rejected")) == refused


def undo(room, time, name):
    """Returns why it was refused, if it was."""
    refused = len(room.said("rejected"))
    room.tell(time, "undo", decision=name, by="Bo")
    return next((each["why"] for each in room.said("rejected")[refused:]), None)


def result(room, name):
    found = room.engine.history.entries[name].result
    return found.state, found.why and str(found.why)


def restarted(room):
    parts, again = json.loads(json.dumps(parts_of(room.engine))), Room(room.engine.area)
    assert restore(again.engine, parts) == []
    resume_plan(again.engine, parts)
    return again


def begun(start):
    room = Room(AREA).late("7:50", "DN", 4)
    if start == "running":
        room.departs("8:00", "UP", "A").departs("8:04", "DN", "E")
        room.arrives("8:10", "UP", "B", track="1")
    return room.at("8:10" if start != "early" else "7:55")


def picture(room):
    plan, state = room.retained("plan"), room.engine.state
    trains = {
        e["train"]: [room.call(e["train"], c["station"]) for c in e["calls"]]
        for e in plan["trains"]
    }
    cards = {each["id"]: each["status"] for each in room.advice}
    return trains, cards, list(state.incidents), state.manual, sorted(state.occupancy)


@settings(max_examples=40)
@given(st.sampled_from(["early", "running", "unseen"]), st.lists(DECISIONS, max_size=2), DECISIONS)
@example("unseen", [], [("decision", {"verdict": "accept"})])
@example("unseen", [], [LATE])
@example(
    "running", [[("delay", {"train": "UP", "delay_s": 900})]], [("cancellation", {"train": "UP"})]
)
@example("unseen", [[LATE]], [LATE])
def test_a_decision_and_its_undo_give_the_plan_of_neither(start, earlier, decision):
    time = "7:55" if start == "early" else "8:10"
    plain, room = begun(start), begun(start)
    for each in (plain, room):
        for number, before in enumerate(earlier):
            decide(each, f"{time}:0{number}", f"earlier {number}", before)
        each.at(f"{time}:05")
    assume(decide(room, f"{time}:05", "it", decision))
    state, over = result(room, "it")
    assume(state != "no_effect" and not over)
    assert undo(room, f"{time}:05", "it") is None
    plain.engine.ask_again()
    assert picture(room) == picture(plain.at(f"{time}:05"))
    for name, entry in plain.engine.history.entries.items():
        assert result(room, name)[0] == entry.result.state


@pytest.mark.parametrize("verdict", ["accept", "reject"])
@pytest.mark.parametrize("restart", [False, True])
def test_an_undone_verdict_opens_its_card_again(verdict, restart):
    room = Room(crossing()).late("7:40", "L", 5).at("7:50")
    cards = [(each["id"], "open") for each in room.advice]
    assert decide(room, "7:51", "v", [("decision", {"verdict": verdict})])
    room = restarted(room) if restart else room
    room.sent.clear()
    assert undo(room, "7:52", "v") is None
    assert [(each["id"], each["status"]) for each in room.advice] == cards
    assert cards[0][0] not in [each["advice"] for each in room.said("outcomes")]
    assert room.engine.history.entries["v"].result.by == "Bo"
    assert "undone already" in undo(room, "7:53", "v")


def test_a_followed_card_is_carried_out_and_too_late_to_undo():
    room = Room(crossing()).late("7:40", "L", 5).at("7:50")
    decide(room, "7:51", "v", [("decision", {"verdict": "accept"})])
    assert result(room, "v") == ("in_force", None)
    room.departs("8:00", "IC", "C").departs("8:05", "L", "A")
    assert result(room, "v") == ("carried_out", "L has gone")
    assert undo(room, "8:06", "v") == "it cannot be undone: L has gone"
    room.arrives("8:10", "IC", "B").arrives("8:15", "L", "B").departs("8:17", "IC", "B")
    assert room.engine.history.entries["v"].outcome["outcome"] == "followed"


def test_a_hold_for_a_train_that_is_on_its_way_stands_until_the_held_one_leaves():
    room = Room(crossing()).late("7:40", "L", 5).departs("8:00", "IC", "C")
    room.departs("8:05", "L", "A")
    decide(room, "8:06", "v", [("decision", {"verdict": "accept"})])
    room.arrives("8:10", "IC", "B")
    assert result(room, "v") == ("in_force", None)
    room.arrives("8:15", "L", "B").departs("8:17", "IC", "B")
    assert result(room, "v") == ("carried_out", "IC has gone")


def test_an_undo_leaves_other_decisions_and_waits_for_those_built_on_it():
    room = begun("early")
    decide(room, "7:55", "hold", [("pin", {"train": "BK", "station": "B", "end": "9:50"})])
    decide(room, "7:56", "first", [("closure", {"id": "c", "link": "D-E", "end": "8:20"})])
    decide(room, "7:57", "longer", [("closure", {"id": "c", "end": "8:50"})])
    decide(room, "7:58", "turn", TURN_SHORT)
    room = restarted(room)
    assert result(room, "first")[0] == "replaced"
    assert "a later decision builds on it" in undo(room, "7:59", "first")
    assert undo(room, "7:59", "longer") is None
    assert [each.end for each in room.engine.state.incidents] == [room.time("8:20")]
    assert result(room, "first")[0] == "in_force"
    assert undo(room, "7:59", "hold") is None
    assert [each["station"] for each in room.planned("BK")["calls"]] == list("CBA")
    assert room.call("BK", "B")[2] == "09:34:00"


def test_a_train_that_was_turned_short_runs_on_from_where_it_stands():
    room = begun("running")
    decide(room, "8:10", "turn", TURN_SHORT)
    room.departs("8:11", "UP", "B").arrives("8:21", "UP", "C", track="1")
    assert room.section("C.1") == ("occupied", "BK")
    assert undo(room, "8:22", "turn") is None
    assert room.retained("sections/C.1")["trains"] == ["UP"]
    assert room.planned("UP")["calls"][-1]["station"] == "E"
    assert room.call("BK", "E")[2] == "09:00:00"


def test_a_cleared_section_is_occupied_again_unless_a_train_has_been_there():
    room = begun("running").arrives("8:11", "X", "C", track="2")
    decide(room, "8:12", "clear", [("clearance", {"section": "C.2"})])
    assert (room.section("C.2")[0], result(room, "clear")[0]) == ("free", "carried_out")
    assert undo(room, "8:13", "clear") is None
    assert room.section("C.2") == ("occupied", "X")
    decide(room, "8:14", "again", [("clearance", {"section": "C.2"})])
    room.arrives("8:21", "UP", "C", track="2")
    assert "trains have moved there since" in undo(room, "8:22", "again")


def test_a_pin_lapses_with_its_reason_and_a_report_replaces_a_delay():
    room = begun("running")
    decide(room, "8:10", "track", [("pin", {"train": "DN", "station": "D", "track": "1"})])
    decide(room, "8:10", "late", [("delay", {"train": "BK", "delay_s": 600})])
    room.arrives("8:14", "DN", "D", track="2").late("8:15", "BK", 3)
    assert result(room, "track") == ("lapsed", "DN has taken another track")
    assert result(room, "late") == ("replaced", "a later report has taken its place")
    assert "a later report" in undo(room, "8:16", "late")
    assert list(room.engine.history.entries) == ["track", "late"]


def test_a_trial_can_undo_and_leaves_the_history_alone():
    room = begun("early")
    decide(room, "7:55", "c", [("closure", {"id": "c", "link": "D-E"})])
    fork = room.engine.fork()
    pin = room.event("7:55", "pin", train="UP", station="B", track="2")
    fork.receive([room.event("7:55", "undo", decision="c"), pin])
    assert (list(fork.state.incidents), list(fork.history.entries)) == ([], ["c"])
    assert result(room, "c")[0] == "in_force"


def test_a_full_history_keeps_what_is_in_force(monkeypatch):
    monkeypatch.setattr(history, "MOST_KEPT", 3)
    room = begun("early")
    decide(room, "7:55", "c", [("closure", {"id": "c", "link": "D-E"})])
    for n in range(1, 6):
        decide(room, f"7:56:0{n}", f"d{n}", [("delay", {"train": "UP", "delay_s": 60 * n})])
    assert list(room.engine.history.entries) == ["c", "d4", "d5"]


def test_a_history_of_a_later_format_is_named_and_left_out():
    room = begun("early")
    decide(room, "7:55", "c", [("closure", {"id": "c", "link": "D-E"})])
    parts = parts_of(room.engine)
    parts["history"]["c"]["format"] = 2
    assert "format 2" in restore(engine := Engine(AREA, "fifo"), parts)[0]
    assert [each.id for each in engine.state.incidents] == ["c"]


@pytest.mark.parametrize(("train", "other"), [("UP", "DN"), ("DN", "UP")])
def test_a_crossing_is_in_force_while_either_train_may_have_to_wait(train, other):
    room = Room(AREA).at("7:50")
    assert decide(room, "7:51", "x", [("pin", {"train": train, "station": "B", "crosses": other})])
    room.departs("8:00", "UP", "A").departs("8:00", "DN", "E").arrives("8:10", "UP", "B")
    assert result(room, "x") == ("in_force", None)
    assert {
        each["text"].rpartition(", ")[2] for each in room.conflicts if "DN" in each["trains"]
    } == {"as decided."}
    assert undo(room, "8:10:30", "x") is None
    assert room.call("UP", "B")[2] < "08:15"

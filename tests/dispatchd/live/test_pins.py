"""Crossings and holds that the dispatcher fixes."""

import pytest

from tests.support.control_room import Room, area_of, line, train


@pytest.fixture
def room():
    """Two trains that are timetabled to cross at C."""
    area = area_of(
        line("A B C D E"),
        train("UP", "local", "A 8:00, B 8:10 8:11, C 8:21 8:23, D 8:33 8:34, E 8:44"),
        train("DN", "local", "E 8:00, D 8:10 8:11, C 8:21 8:23, B 8:33 8:34, A 8:44"),
        train("F", "local", "A 9:30, B 9:40 9:41, C 9:51"),
    )
    return Room(area).at("7:50")


def crossing_place(room):
    def stay(name, station):
        _, arrival, departure = room.call(name, station)
        return arrival or "00", departure or "24"

    stays = {each: (stay("UP", each), stay("DN", each)) for each in "ABCDE"}
    return next(s for s, (up, down) in stays.items() if max(up[0], down[0]) <= min(up[1], down[1]))


def test_a_crossing_goes_to_each_station_in_turn_and_back_when_lifted(room):
    for minute, station in enumerate("BDAEB"):
        room.tell(f"7:5{minute + 1}", "pin", train="UP", station=station, crosses="DN")
        assert crossing_place(room) == station
    assert crossing_place(room.tell("7:57", "pin", train="UP", station="B")) == "C"


def test_a_hold_outlasts_a_report_that_the_train_is_on_time(room):
    room.tell("7:51", "pin", train="F", station="B", end="9:50").late("7:52", "F", 0, station="B")
    assert room.call("F", "B")[2] == "09:50:00"
    assert room.planned("F")["calls"][-1]["expected"][11:16] >= "09:59"
    assert room.tell("7:53", "pin", train="F", station="B").call("F", "B")[2] == "09:41:00"


@pytest.mark.parametrize(
    ("fields", "why"),
    [
        ({"station": "B", "crosses": "F"}, "do not run against each other"),
        ({"station": "A", "crosses": "DN"}, "UP has gone first already"),
        ({"station": "A", "end": "8:30"}, "UP has left A already"),
        ({"station": "E", "end": "9:00"}, "UP ends at E"),
        ({"station": "B", "crosses": "DN", "before": "F"}, "not both"),
    ],
)
def test_what_cannot_be_done_is_refused(room, fields, why):
    room.departs("8:00", "UP", "A").tell("8:01", "pin", train="UP", **fields)
    assert why in room.said("rejected")[0]["why"]

"""A driver follows the published profile second by second, with forces worked out here."""

import json
from bisect import bisect_right
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from adapters.formats.asyncapi.payloads import Speed
from dispatchd.railway.dynamics.course import Characteristic
from dispatchd.railway.link import LineTrack
from dispatchd.railway.network import Network
from dispatchd.railway.performance import stock_of
from tests.support.control_room import Room, area_of, line, train

TICK_S = 0.25


def advised(stretches=((100, 6),) * 4, mass_t=1500, listed=True, leaves="8:30", gap_s=120):
    """A freight from A would reach B `gap_s` before a local from C. Each stretch is 5 km."""
    plain, blocks = line(), (LineTrack("1", "both", (("1", 5000), ("2", 5000))),)
    links = [
        replace(
            link,
            listed_tracks=blocks if listed else (),
            characteristics=(Characteristic(0, *near), Characteristic(5000, *far)),
        )
        for link, near, far in zip(plain.links, stretches[::2], stretches[1::2], strict=True)
    ]
    area = area_of(
        Network(plain.stations.values(), links),
        train("F", "block_freight", "A 8:00, B 8:05, C 8:10", mass_t=mass_t),
        train("L", "local", f"C 7:50, B 7:59 {leaves}, A 8:50"),
    )
    alone = Room(area, "fifo").departs("7:50", "L", "C").departs("8:00", "F", "A")
    end = clock(alone, alone.time(alone.call("F", "B")[1]) + gap_s)
    room = Room(area, "fifo").departs("7:50", "L", "C")
    return room.tell("7:58", "failure", train="L", end=end).departs("8:00", "F", "A")


def clock(room, time):
    return datetime.fromtimestamp(time, room.engine.area.zone).strftime("%H:%M:%S")


def seconds(text):
    return datetime.fromisoformat(text).timestamp()


def drive(stock, stretches, start, until_m, wanted):
    """(time, metres, speed, joules) at each tick. `wanted` gives the speed to aim at."""
    time, metres, speed = start
    kg, (a, b, c), work = 1000 * stock.mass_t * stock.rotating_factor, stock.resistance, 0
    speeds, efforts = zip(*stock.effort, strict=True)
    while metres < until_m and time < start[0] + 3600:
        yield time, metres, speed, work
        against = (
            a + b * speed + c * speed**2 + stretches[int(metres // 5000)][1] * stock.mass_t * 9.81
        )
        most = (np.interp(3.6 * speed, speeds, efforts) - against) / kg
        aim = (wanted(time, metres + speed * TICK_S) - speed) / TICK_S
        gained = max(min(most, max(aim, -stock.braking_ms2)), -speed / TICK_S)
        run_m = (speed + gained * TICK_S / 2) * TICK_S
        work += max(0, gained * kg + against) * run_m
        time, metres, speed = time + TICK_S, metres + run_m, speed + gained * TICK_S


def following(profile):
    places, squares = zip(
        *((1000 * e["km"], (e["speed_kmh"] / 3.6) ** 2) for e in profile), strict=True
    )
    return lambda _, metres: np.interp(metres, places, squares) ** 0.5


def limit(stock, stretches, metres):
    under = stretches[int(max(0, metres - stock.length_m) // 5000) : int(metres // 5000) + 1]
    return min(stock.speed_kmh, *(kmh for kmh, _ in under)) / 3.6


def flat_out(stock, stretches, signal_m, clears):
    def wanted(time, metres):
        ahead = [(5000 * n, kmh / 3.6) for n, (kmh, _) in enumerate(stretches) if 5000 * n > metres]
        ahead += [(20_000, 0)] + [(signal_m, 0)] * (time < clears)
        curves = ((v**2 + 2 * stock.braking_ms2 * max(0, at - metres)) ** 0.5 for at, v in ahead)
        return min(limit(stock, stretches, metres), *curves)

    return wanted


@settings(max_examples=12, deadline=None, derandomize=True)
@given(
    st.tuples(*[st.tuples(st.sampled_from([60, 80, 120]), st.integers(-12, 11))] * 4),
    st.integers(500, 1900),
    st.booleans(),
    st.integers(20, 400),
)
def test_a_driver_who_follows_the_profile_is_not_stopped_and_saves_what_it_says(
    stretches, mass_t, listed, gap_s
):
    room = advised(stretches=stretches, mass_t=mass_t, listed=listed, gap_s=gap_s)
    hint = room.engine.outbox.retained.get("speed/F")
    assume(hint)
    stock = stock_of(room.engine.area, room.engine.area.trains["F"])
    first, last = hint["profile"][0], hint["profile"][-1]
    signal_m, clears = 1000 * hint["signal_km"], seconds(hint["clears_at"])
    start, end_m = (
        (seconds(first["at"]), 1000 * first["km"], first["speed_kmh"] / 3.6),
        1000 * last["km"] - 5,
    )
    aim = following(hint["profile"])
    run = list(drive(stock, stretches, start, end_m, lambda t, m: aim(t, m + 0.05)))
    for time, metres, speed, _ in run:
        assert speed <= limit(stock, stretches, metres) + 0.1
        assert speed == pytest.approx(aim(time, metres), abs=0.3)
        assert time >= clears - 1 or metres + speed**2 / (2 * stock.braking_ms2) < signal_m
    passes = run[bisect_right([each[1] for each in run], signal_m)][0]
    assert passes == pytest.approx(seconds(hint["passes_at"]), abs=3)
    assert seconds(last["at"]) <= room.time(room.call("F", "C")[1]) + 2
    stopped = list(
        drive(stock, stretches, start, end_m, flat_out(stock, stretches, signal_m, clears))
    )
    assert stopped[-1][2] == pytest.approx(run[-1][2], abs=0.4)
    assert (stopped[-1][3] - run[-1][3]) / 3.6e6 == pytest.approx(hint["saves_kwh"], abs=3)
    assert stopped[-1][0] - run[-1][0] == pytest.approx(hint["saves_s"], abs=4)


def test_the_message_has_its_schema_and_is_not_sent_again_while_the_train_follows_it():
    room = advised()
    hint = room.retained("speed/F")
    assert Speed.model_validate_json(json.dumps(hint)).saves_kwh > 0
    places, times = zip(*((e["km"], seconds(e["at"])) for e in hint["profile"]), strict=True)
    time = clock(room, round(np.interp(5, places, times)))
    room.tell(time, "position", train="F", section="A-B.2", event="occupy").at("8:08")
    assert room.said("speed") == [hint]


def test_a_train_that_does_not_follow_it_is_advised_anew():
    room = advised(gap_s=300)
    before = room.retained("speed/F")["speed_kmh"]
    room.tell("8:05:30", "position", train="F", section="A-B.2", event="occupy")
    assert room.retained("speed/F")["speed_kmh"] < before


def test_none_is_given_if_the_other_train_needs_the_line_behind_at_once():
    assert advised(leaves="8:30").said("speed")
    assert not advised(leaves="8:00").said("speed")


def test_a_restriction_renews_it():
    room = advised(gap_s=300)
    room.tell("8:01", "speed_restriction", id="s", link="A-B", speed_kmh=25, from_km=6, to_km=6.2)
    aim = following(room.retained("speed/F")["profile"])
    assert max(3.6 * aim(0, metres) for metres in range(6000, 6600, 20)) <= 25.1

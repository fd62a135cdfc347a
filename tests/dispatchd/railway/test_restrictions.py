from dataclasses import replace

import pytest

from dispatchd.engine.saved_state import encoding
from dispatchd.railway.dynamics.course import Characteristic
from dispatchd.railway.network import Network
from dispatchd.railway.restrictions import Limit, slowed_s
from dispatchd.railway.run import lay_out
from dispatchd.railway.running import STALLED_S
from dispatchd.simulation.scenario import Scenario
from dispatchd.simulation.signallers import Automatic
from dispatchd.simulation.simulator import Simulator
from tests.support.control_room import MONDAY, Room, area_of, line, train


def graded(*characteristics, **how):
    plain = line(**how)
    known = tuple(Characteristic(*each) for each in characteristics)
    return Network(
        plain.stations.values(), [replace(e, characteristics=known) for e in plain.links]
    )


def local(network):
    calls = "A 8:00, B 8:10 8:12, C 8:22"
    return Room(area_of(network, train("L", "local", calls), operation={"recoverable_share": 0}))


def freight(network, mass_t=1500):
    return area_of(network, train("F", "block_freight", "A 8:00, B 8:05, C 8:10", mass_t=mass_t))


def restrict(room, name="s", **fields):
    return room.tell("7:50", "speed_restriction", id=name, **fields)


@pytest.mark.parametrize("blocks", [1, 4])
def test_without_physics_only_the_part_takes_its_length_at_that_speed(blocks):
    room = restrict(local(line(blocks=blocks)), link="A-B", speed_kmh=30, from_km=1, to_km=3)
    assert room.call("L", "B")[1] == "08:12:00"
    restrict(room, "t", link="B-A", speed_kmh=20, from_km=6, to_km=8)
    assert room.call("L", "B")[1] == "08:15:00"


def test_the_loss_stays_when_the_train_is_presumed_past_the_part():
    room = restrict(local(line(blocks=4)), link="A-B", speed_kmh=30, to_km=2)
    room.departs("8:00", "L", "A").late("8:08", "L", 0, station="B")
    assert room.call("L", "B")[1] == "08:12:00"


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"link": "A-B", "speed_kmh": 30, "to_km": 12}, "runs from km 0 to km 10"),
        ({"link": "A-B", "speed_kmh": 30, "from_km": 4, "to_km": 3}, "should be less than"),
        ({"from_km": 4}, "need a link"),
    ],
)
def test_a_part_that_is_not_on_the_link_is_refused(fields, cause):
    assert cause in restrict(local(line()), **fields).said("rejected")[-1]["why"]


def test_the_part_is_kept_by_a_new_end_stored_and_put_back_by_an_undo():
    room = restrict(local(line()), link="B-A", speed_kmh=30, from_km=1, to_km=3)
    room.tell("7:51", "speed_restriction", id="s", end="9:00")
    room.tell(
        "7:52", "speed_restriction", id="s", link="A-B", speed_kmh=30, by="X", decision_id="d"
    )
    assert room.call("L", "B")[1] == "08:20:00"
    room.tell("7:53", "undo", decision="d")
    (incident,) = room.engine.state.incidents
    assert (incident.part, room.call("L", "B")[1]) == (("B", 1, 3, 10), "08:12:00")
    sections = room.engine.area.network.sections
    assert encoding.incident_from(encoding.of_incident(0, incident), sections)[1] == incident


def losses(area, *limits):
    run = lay_out(area, area.trains["F"], MONDAY)
    usual = {n: step.min_duration for n, step in enumerate(run.steps)}
    return run, [slowed - usual[n] for n, slowed in slowed_s(run, usual, limits).items()]


def test_braking_falls_on_the_link_before_and_the_tail_and_speeding_up_on_the_link_after():
    run, lost = losses(freight(graded((0, 72))), Limit(3, 36, 0, 0.1))
    assert lost[1] == pytest.approx((20 - 10) ** 2 / (2 * 0.225 * 20), abs=1)
    _, lost = losses(freight(graded((0, 72))), Limit(1, 36, 0.9, 1))
    stock = run.performance.stock
    speeding_up = (20 - 10) ** 2 / (2 * stock.acceleration(13, 0) * 20)
    assert lost[3] == pytest.approx(stock.length_m / 20 + speeding_up, abs=2)


def test_a_train_that_needs_its_momentum_stalls_after_a_restriction():
    area = freight(graded((0, 80), (5000, 80, 20), (6000, 80)), 2000)
    assert losses(area, Limit(1, 70, 0.4, 0.5))[1][1] < 60
    _, lost = losses(area, Limit(1, 20, 0.4, 0.5), Limit(3, 40, 0.8, 0.9))
    assert lost[1] > STALLED_S > lost[3] > 40


@pytest.mark.parametrize("network", [line(blocks=3), graded((0, 160, 4), blocks=3)])
def test_the_simulated_train_arrives_when_the_plan_says(network):
    area = freight(network)
    room = Room(area)
    event = room.event("7:50", "speed_restriction", id="s", link="C-B", speed_kmh=25, from_km=8)
    scenario = Scenario([lay_out(area, area.trains["F"], MONDAY)])
    arrivals = []
    for news in ([], [event]):
        simulator = Simulator(area, replace(scenario, news=news), Automatic(), room.time("12:00"))
        simulator.advance(room.time("10:00"))
        arrivals.append(simulator.trains[0].entered[-1])
    planned = room.at("7:50", event).call("F", "C")[1]
    assert arrivals[0] + 120 < arrivals[1] == room.time(planned)

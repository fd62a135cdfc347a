"""What holds on any railway, whatever its feed says."""

import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dispatchd import events
from dispatchd.engine.engine import Engine
from dispatchd.engine.replay import replay, step
from dispatchd.simulation.loop import closed_loop
from dispatchd.simulation.outcome import outcome
from dispatchd.simulation.scenario import Disturbance, disturbed
from dispatchd.simulation.signallers import Asking, Automatic
from dispatchd.simulation.simulator import Simulator
from testbed.physics import with_physics
from tests.support.control_room import solve_with
from tests.support.invariants import assert_one_train_to_a_section
from tests.support.random_railways import disordered_feed, random_area, runs_of, with_workings

seeds = st.integers(0, 10**6)
POLICIES = ["fifo", "priority", "qlearning", "search", "cpsat"]
VERDICTS = ("accept", "reject")


def survives(seed, policy, physics=False):
    area, dice = with_workings(random_area(seed), seed), random.Random(seed)
    area = with_physics(area, seed) if physics else area
    engine, solve = Engine(area, policy), solve_with(policy, 30)
    for now, _ in replay(engine, solve, disordered_feed(area, seed)):
        if engine.plan.advice and dice.random() < 0.1:
            advice, verdict = dice.choice(sorted(engine.plan.advice)), dice.choice(VERDICTS)
            step(engine, solve, now, [events.Decision(time=now, advice=advice, verdict=verdict)])
        assert engine.plan.policy.failure == ""
        for message in engine.outbox.take():
            if message.subject == "plan":
                assert_one_train_to_a_section(message.payload)
            if message.subject == "routes" and message.payload["decision"] == "set":
                for section in message.payload["sections"]:
                    seen = engine.outbox.retained[f"sections/{section}"]
                    assert set(seen["trains"]) <= {message.payload["train"]}
                    assert seen["state"] != "closed"


@settings(max_examples=60)
@given(seeds, st.sampled_from(POLICIES))
def test_every_plan_is_valid_on_a_disordered_feed(seed, policy):
    survives(seed, policy)


@settings(max_examples=30)
@given(seeds, st.sampled_from(POLICIES))
def test_every_plan_is_valid_with_real_blocking_times(seed, policy):
    survives(seed, policy, physics=True)


def test_a_deadlock_elsewhere_excuses_no_shared_section():
    stay = {"sections": [{"section": "A-B.1", "enter": "08:00", "leave": "08:10"}]}
    plan = {"anomalies": [{"kind": "deadlock", "where": "C.1"}], "trains": [stay, stay]}
    with pytest.raises(AssertionError, match=r"A-B\.1"):
        assert_one_train_to_a_section(plan)


def arrives(seed, policy, signaller):
    area = random_area(seed)
    scenario = disturbed(runs_of(area), seed, Disturbance(late_share=0.5, noise=0.1))
    simulator, engine = Simulator(area, scenario, signaller()), Engine(area, policy)
    for _ in closed_loop(simulator, engine, solve_with(policy, 30), replan_s=60):
        assert not {each.kind for each in engine.plan.anomalies} - {"overdue"}
    assert outcome(simulator.trains).stranded == 0


@pytest.mark.parametrize("signaller", [Asking, Automatic])
@pytest.mark.parametrize("policy", ["fifo", "priority", "qlearning", "search"])
@settings(max_examples=5)
@given(seeds)
def test_trains_that_obey_the_advice_never_deadlock(policy, signaller, seed):
    arrives(seed, policy, signaller)

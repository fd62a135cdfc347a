"""Plans where stock and line are known: the loss of a stop, and real blocking times."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from adapters.examples import DEMO, INCLINE
from adapters.formats.area import read_area
from dispatchd.planning import InvalidPlanError, check
from dispatchd.railway.running import restart_s
from dispatchd.scheduling.formulation import Formulation
from dispatchd.scheduling.scheduler import Scheduler
from tests.support.control_room import Room, solve_with

AREA = read_area(INCLINE)


def blind(policy):
    return lambda problem, start: solve_with(policy)(replace(problem, restarts=()), start)


def run_of(room, name):
    return next(e.run for e in room.engine.state.register if e.run.id.train == name)


def stops_of(room, name):
    """The stations at which the plan stops a train against its timetable."""
    train = next(e for e in room.engine.plan.schedule.trains if e.path.run.id.train == name)
    stages = zip(train.path.stages, train.entries[1:], strict=False)
    return [train.path.run.call(e.step).station for e, to in stages if to.has_stood and e.restart_s]


def test_the_timetable_of_the_graded_line_runs_with_no_wait():
    assert Room(AREA).at("5:55").conflicts == []


@pytest.mark.parametrize("policy", ["search", "cpsat"])
def test_a_policy_that_sees_the_loss_keeps_a_heavy_train_running_up_the_hill(policy):
    unaware = Room(AREA, policy, solve=blind(policy)).late("5:55", "7001", 24)
    aware = Room(AREA, policy).late("5:55", "7001", 24)
    assert "SC" in stops_of(unaware, "7001")
    assert stops_of(aware, "7001") == []
    assert aware.engine.plan.schedule.cost < unaware.engine.plan.schedule.cost


@settings(max_examples=25)
@given(st.sampled_from(sorted(AREA.trains)), st.integers(1, 40))
def test_the_search_expects_the_cost_that_its_order_then_has(train, minutes):
    situation = Room(AREA).late("5:55", train, minutes).engine.plan.schedule.situation
    scheduler = Scheduler(situation.snapshot)
    draft = scheduler.schedule({}, frozenset())
    formulation = Formulation(draft.situation)
    plan = solve_with("search")(formulation.problem, formulation.plan(draft)).proposal.plan
    timed = scheduler.schedule(formulation.running_order(plan), frozenset())
    assert timed.cost == pytest.approx(plan.cost, rel=0.05, abs=10 * timed.second)


def test_a_train_that_stands_already_has_its_restart_to_make():
    room = Room(AREA).departs("6:00", "7001", "VF").arrives("6:07", "7001", "ML")
    room.departs("6:07", "7001", "ML").arrives("6:12:30", "7001", "SC").at("6:16")
    room.engine.replan(room.solve)
    run = run_of(room, "7001")
    first, last = run.station_steps[2:4]
    needed_s = run.minimum_s(first, last) + restart_s(AREA.settings.operation, run, first)
    soonest = room.time("6:16") + needed_s
    assert room.time(room.call("7001", "TN")[1]) >= soonest
    assert room.time(room.departs("6:16", "7001", "SC").call("7001", "TN")[1]) >= soonest
    forecast = next(each for each in room.planned("7001")["calls"] if each["station"] == "TN")
    assert room.time(forecast["expected"][11:19]) >= soonest - 60


def test_the_checker_refuses_a_train_that_comes_within_its_approach():
    schedule = Room(AREA).late("5:55", "7001", 8).engine.plan.schedule
    formulation = Formulation(schedule.situation)
    check(formulation.problem, formulation.plan(schedule))
    waits = ((e.wait, n, each) for each in schedule.trains for n, e in enumerate(each.entries))
    _, stage, train = max(waits, key=lambda wait: wait[0])
    train.entries[stage] = train.entries[stage]._replace(time=train.entries[stage].time - 1)
    with pytest.raises(InvalidPlanError, match="releases only at"):
        check(formulation.problem, formulation.plan(schedule))


def test_an_area_with_no_such_data_gives_the_policy_no_restarts():
    schedule = Room(read_area(DEMO)).late("6:20", "212", 8).engine.plan.schedule
    assert Formulation(schedule.situation).problem.restarts == ()

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dispatchd.planning import Budget
from policies.fifo import Fifo
from policies.kernels.tables import table
from policies.qlearning import QLearning, learning_curve
from policies.qlearning.policy import MOST_WAITS
from policies.qlearning.values import Choice, Values, epsilon, trace_back
from tests.policies.lines import Line, Train, entries, last_plan, random_problem

LINE = Line({"A": 3, "B": 2, "C": 3})
SLOW, FAST = Train("slow", "ABC", run=900), Train("fast", "ABC", leaves=60, run=100)
ONE_EPISODE = 1


def three_steps():
    path = table(Choice, 3)
    path["row"][:] = 2, 1, 0
    return table(Values, 3), path


def busy_line():
    stations = "ABCDEF"
    trains = [
        Train(str(n), stations[:: (-1) ** n], 420 * n, 100 + 70 * (n % 4), weight=1 + n % 3 * 2)
        for n in range(10)
    ]
    return Line(dict.fromkeys(stations, 2), release=30).problem(*trains)


def test_the_update_gives_the_published_values():
    q, path = three_steps()
    trace_back(q, path, 3, 15.0, 0.1, 0.9)
    assert list(q["go"]) == pytest.approx([15, 2.85, 1.7565])
    trace_back(q, path, 3, 15.0, 0.1, 0.9)
    assert list(q["go"]) == pytest.approx([28.5, 6.63, 3.67755])


def test_the_trace_stops_where_a_value_would_fall():
    q, path = three_steps()
    q["go"][1] = 100
    trace_back(q, path, 3, 15.0, 0.1, 0.9)
    assert list(q["go"]) == pytest.approx([15, 100, 0])


def test_the_trace_raises_the_action_taken_and_looks_to_the_best_next_one():
    q, path = three_steps()
    path["waited"][2], q["go"][0] = True, 50
    trace_back(q, path, 3, 15.0, 0.1, 0.9)
    assert (q["wait"][0], q["go"][0], q["go"][1]) == pytest.approx((15, 50, 6))


def test_exploration_dies_away_as_published():
    chances = [epsilon(episode, 150) for episode in (0, 60, 150)]
    assert chances == pytest.approx([0.491, 0.25, 0.00124], rel=0.01)


def test_the_untrained_agent_is_fifo_and_the_trained_one_keeps_to_its_best_path():
    problem = busy_line()
    curve = learning_curve(problem)
    assert curve[0] == last_plan(Fifo(), problem).cost
    assert curve[-1] == min(curve) < curve[0]
    assert max(curve[:50]) > curve[0]


def test_it_learns_to_hold_a_slow_train_for_a_fast_one():
    problem = LINE.problem(SLOW, FAST)
    assert entries(problem, last_plan(QLearning(), problem), "A-B.1") == {"fast": 60, "slow": 160}


@given(st.integers(0, 10**6))
def test_it_begins_with_the_plan_of_fifo_and_then_only_improves(seed):
    problem = random_problem(seed)
    plans = [each.plan for each in QLearning().propose(problem, Budget(steps=100, seed=seed))]
    assert plans[0] == last_plan(Fifo(), problem)
    costs = [plan.cost for plan in plans]
    assert costs == sorted(set(costs), reverse=True)


def test_with_steps_the_seed_decides_and_the_clock_does_not():
    def plans(seconds, seed):
        return list(QLearning().propose(busy_line(), Budget(seconds=seconds, steps=500, seed=seed)))

    assert plans(0, seed=1) == plans(60, seed=1) != plans(60, seed=2)


def test_with_no_time_it_gives_the_plan_of_fifo():
    assert len(list(QLearning().propose(LINE.problem(SLOW, FAST), Budget(seconds=0)))) == 1


@pytest.mark.parametrize("second", [replace(FAST, leaves=9000, late=60), FAST])
def test_it_ends_by_itself_when_there_is_nothing_more_to_learn(second):
    problem = LINE.problem(SLOW, second)
    assert last_plan(QLearning(), problem, steps=10**15).cost <= last_plan(Fifo(), problem).cost


def trained():
    policy = QLearning()
    last_plan(policy, replace(LINE.problem(SLOW, FAST), time_of_day=3660))
    return policy


def test_what_it_has_learnt_serves_the_next_problem_from_the_first_episode():
    other = Train("other", "CB", leaves=9000)
    later = LINE.problem(other, replace(FAST, leaves=130), replace(SLOW, leaves=60))
    later = replace(later, time_of_day=3600)
    assert last_plan(QLearning(), later, ONE_EPISODE) == last_plan(Fifo(), later)
    assert entries(later, last_plan(trained(), later, ONE_EPISODE), "A-B.1")["fast"] == 130


def test_a_wait_that_no_longer_pays_is_unlearnt():
    policy, problem = trained(), LINE.problem(replace(SLOW, weight=100), FAST)
    problem = replace(problem, time_of_day=3660)
    assert policy.waits
    assert last_plan(policy, problem) == last_plan(Fifo(), problem)
    assert not policy.waits


def test_the_oldest_lessons_make_room_for_new_ones():
    policy = QLearning()
    policy.waits = tuple(range(1, MOST_WAITS + 1))
    last_plan(policy, replace(LINE.problem(SLOW, FAST), time_of_day=3660))
    assert policy.waits == (*range(2, MOST_WAITS + 1), *trained().waits)

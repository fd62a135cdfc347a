from dataclasses import replace

import pytest

from dispatchd.planning import Budget, Operation, Problem, Use
from policies.fifo import Fifo
from tests.policies.lines import Line, Train, entries, last_plan

LOOP = {"A": 3, "B": 2, "C": 3}


def passing(line, section, *trains):
    problem = line.problem(*trains)
    return entries(problem, last_plan(Fifo(), problem), section)


def test_the_train_that_was_ready_first_takes_the_section():
    trains = Train("first", "AB"), Train("last", "AB", leaves=200), Train("next", "BA", leaves=100)
    assert passing(Line(LOOP), "A-B.1", *trains) == {"first": 0, "next": 300, "last": 600}


def test_a_section_stays_blocked_for_its_release_time():
    trains = Train("first", "AB"), Train("second", "AB", leaves=10)
    assert passing(Line(LOOP, release=30), "A-B.1", *trains) == {"first": 0, "second": 330}


@pytest.mark.parametrize("routes", [False, True])
@pytest.mark.parametrize("blocks", [1, 3])
def test_opposing_trains_both_set_off_towards_a_loop(blocks, routes):
    line, trains = Line(LOOP, blocks, routes=routes), (Train("up", "ABC"), Train("down", "CBA"))
    assert passing(line, "A-B.1", *trains)["up"] == 0
    assert passing(line, f"B-C.{blocks}", *trains)["down"] == 0


def test_trains_cross_at_a_loop_where_each_has_one_track():
    up, down = Train("up", "ABC", only_track={"B": 1}), Train("down", "CBA", only_track={"B": 2})
    assert last_plan(Fifo(), Line(LOOP).problem(up, down)).cost == 0


def test_a_train_leaves_free_the_only_track_that_the_other_can_use():
    up, down = Train("up", "ABC"), Train("down", "CBA", leaves=30, only_track={"B": 1})
    assert passing(Line(LOOP), "B.2", up, down) == {"up": 300}


def test_opposing_trains_do_not_set_off_towards_a_halt():
    trains = Train("up", "ABC"), Train("down", "CBA", leaves=10)
    assert passing(Line(LOOP | {"B": 1}), "B-C.1", *trains) == {"up": 360, "down": 660}


def test_trains_follow_each_other_through_the_blocks():
    trains = [Train(name, "ABC", leaves=n) for n, name in enumerate("xyz")]
    assert passing(Line(LOOP, blocks=3), "A-B.1", *trains) == {"x": 0, "y": 300, "z": 600}


def test_a_second_train_does_not_fill_the_loop_that_an_opposing_one_needs():
    trains = Train("x", "ABC"), Train("y", "ABC", leaves=300), Train("down", "CBA", run=1200)
    assert list(passing(Line(LOOP), "A-B.1", *trains)) == ["x", "y", "down"]
    assert passing(Line(LOOP), "B.2", *trains)["down"] == 1200


def test_two_full_loops_facing_each_other_get_out_by_the_empty_one_between():
    line = Line(dict.fromkeys("ABCDE", 2))
    ups = [Train(f"up {n}", "ABCDE", standing_in=f"B.{n}") for n in (1, 2)]
    downs = [Train(f"down {n}", "EDCBA", standing_in=f"D.{n}") for n in (1, 2)]
    assert len(passing(line, "C-D.1", *ups, *downs)) == 4


def test_a_train_does_not_park_on_its_origin_track_while_its_way_is_blocked():
    line = Line({"A": 1, "B": 2})
    trains = Train("coming", "BA", run=600), Train("leaving", "AB", leaves=60)
    assert passing(line, "A.1", *trains) == {"coming": 600, "leaving": 600}


def test_nor_does_one_that_holds_a_reservation_from_the_start():
    problem = Line({"A": 1, "B": 2}).problem(
        Train("coming", "BA", leaves=10, run=600), Train("leaving", "AB", leaves=60)
    )
    coming, (*ops, last) = problem.trains
    leaving = (*(op._replace(resources=(*op.resources, Use("turnaround"))) for op in ops), last)
    problem = replace(problem, trains=(coming, leaving))
    assert entries(problem, last_plan(Fifo(), problem), "A.1") == {"coming": 610, "leaving": 610}


def test_a_reserved_section_is_kept_for_its_train():
    a, b = (Use("a"),), (Use("b"),)
    late = (
        Operation(100, 0, 0, a + b, (1,)),
        Operation(10, resources=b, successors=(2,)),
        Operation(),
    )
    early = (Operation(successors=(1,)), Operation(10, resources=b, successors=(2,)), Operation())
    problem = Problem((late, early), names=("late", "early"))
    assert entries(problem, last_plan(Fifo(), problem), "b") == {"late": 0, "early": 110}


def test_its_plan_stands_by_rule_and_owes_nothing_to_the_one_it_is_given():
    line, slow, fast = Line(LOOP), Train("slow", "AB", run=900), Train("fast", "AB", leaves=10)
    problem = line.problem(slow, fast)
    other = last_plan(Fifo(), line.problem(Train("slow", "AB", run=900, late=20), fast))
    (proposal,) = Fifo().propose(problem, Budget(), other)
    assert proposal.by_rule
    assert list(entries(problem, proposal.plan, "A-B.1")) == ["slow", "fast"]

from dataclasses import replace

import pytest

from adapters.apps.sumo.rail_model import drive
from benchmarks.sumo_running import averaged, shortest_s, stop_losses_s, with_top_speed_on_line
from dispatchd.railway.dynamics.course import Characteristic, Course
from dispatchd.railway.dynamics.driving import StallError
from dispatchd.railway.dynamics.generic_stock import generic

pytest.importorskip("sumo")
pytest.importorskip("libsumo")

FREIGHT = generic("freight", "freight", 2000, None)


def course_of(length_m, *rows):
    return Course(tuple(Characteristic(*row) for row in rows), length_m)


def test_sumo_takes_our_time_over_a_climb_and_a_speed_limit():
    hill = course_of(9000, (0, 100, 0), (3000, 100, 12), (5000, 40, 2), (5600, 100, 0))
    theirs = drive(*with_top_speed_on_line(FREIGHT, hill))
    assert theirs.overrun_kmh == 0
    assert theirs.seconds == pytest.approx(shortest_s(FREIGHT, hill), rel=0.01)
    mean = averaged(hill, FREIGHT.length_m)
    assert theirs.seconds == pytest.approx(shortest_s(FREIGHT, mean), abs=1)


def test_a_stop_on_a_climb_costs_sumos_train_what_plans_take():
    ours, theirs, _ = stop_losses_s(FREIGHT, (8, 8), step_s=0.5)
    assert theirs == pytest.approx(ours, abs=2)


def test_a_stop_that_sumos_train_runs_past_is_reported():
    assert drive(FREIGHT, course_of(3000, (0, 80, -12)), step_s=1).overrun_kmh > 20


def test_both_trains_stall_at_the_same_place():
    short, wall = replace(FREIGHT, length_m=20), course_of(5000, (0, 50, 0), (1000, 50, 30))
    with pytest.raises(StallError) as ours:
        shortest_s(short, wall)
    with pytest.raises(StallError) as theirs:
        drive(short, wall)
    assert theirs.value.metres == pytest.approx(ours.value.metres, rel=0.02)

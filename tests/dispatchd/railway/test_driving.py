"""The shortest run, against closed forms and against a plain integration in steps of 1 m."""

import math
from itertools import accumulate

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dispatchd.railway.dynamics.course import Characteristic, Course
from dispatchd.railway.dynamics.driving import Driver, StallError
from dispatchd.railway.dynamics.stock import Vehicle, formed

G = 9.80665


def unit(length_m=100, **more):
    """100 t, which gains and loses 0.5 m/s each second on the level."""
    values = {"rotating_factor": 1, "braking_ms2": 0.5, "effort": ((0, 50_000),)} | more
    return formed("unit", [Vehicle("multiple unit", length_m, 100, **values)])


def run(stock, length_m, *rows):
    course = Course(tuple(Characteristic(*row) for row in rows), length_m)
    return Driver(stock, course, [length_m]).profile()


@pytest.mark.parametrize("gradient", [0, 20, -20])
def test_constant_forces_up_to_a_limit(gradient):
    gains = 0.5 - G * gradient / 1000
    expected = 5000 / 20 + 20 / (2 * gains) + 20 / (2 * 0.5)
    assert run(unit(), 5000, (0, 72, gradient)).seconds == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("metres", [3, 20, 200, 2000])
def test_a_run_too_short_to_reach_the_limit(metres):
    expected = 2 * math.sqrt(metres / 0.5)
    assert run(unit(), metres, (0, 300)).seconds == pytest.approx(expected, rel=1e-3)


def test_a_lower_limit_holds_until_the_tail_has_left_it():
    rows = (0, 72), (2000, 36), (2500, 72)
    short, long = (run(unit(length_m), 6000, *rows).seconds for length_m in (100, 600))
    assert long - short == pytest.approx(500 / 10 - 500 / 20, abs=0.1)


def test_an_effort_that_falls_with_speed_gives_an_exponential():
    profile, seconds = run(unit(effort=((0, 50_000), (180, 0))), 50_000, (0,)), 150
    share = 1 - math.exp(-seconds / 100)
    point = profile.at(50 * (seconds - 100 * share))
    assert (point.seconds, point.speed_ms) == pytest.approx((seconds, 50 * share), rel=2e-3)


def test_a_train_stalls_where_its_momentum_is_spent():
    with pytest.raises(StallError) as stall:
        run(unit(), 9000, (0, 72), (2000, 72, 80))
    assert stall.value.metres == pytest.approx(2000 + 20**2 / (2 * (0.08 * G - 0.5)), abs=3)


def integrated(vehicles, rows, length_m):
    """The seconds, or None and the metre of a stall, and the lowest speed under full effort."""
    loco, *hauled = vehicles
    limits, gradients = np.full(length_m + 1, loco.speed_kmh / 3.6), np.zeros(length_m)
    train_m = sum(each.length_m for each in vehicles)
    for (start, kmh, gradient), end in zip(
        rows, [r[0] for r in rows[1:]] + [length_m], strict=True
    ):
        held = slice(start, end + train_m + 1)
        limits[held], gradients[start:end] = np.minimum(limits[held], kmh / 3.6), gradient
    limits, gradients = [*limits[:-1].tolist(), 0], gradients.tolist()
    for at in reversed(range(length_m)):
        limits[at] = min(limits[at], math.sqrt(limits[at + 1] ** 2 + 2 * loco.braking_ms2))
    hauled_t = sum(each.mass_t + each.load_t for each in hauled)
    factor = sum(e.mass_t * e.rotating_factor for e in vehicles) / sum(e.mass_t for e in vehicles)
    speeds, efforts = (np.array(each, float) for each in zip(*loco.effort, strict=True))

    def gains(speed, gradient):
        kmh, car = 3.6 * speed, hauled[0]
        windy = ((kmh + 15) / 100) ** 2
        own = car.air * (kmh / 100) ** 2
        if car.kind == "passenger":
            own = car.rolling * kmh / 100 + car.air * windy
        against = loco.mass_t * (loco.base + loco.air * windy + gradient)
        against += hauled_t * (car.base + own + gradient)
        pull = np.interp(kmh, speeds, efforts)
        return (pull - G * against) / (1000 * (loco.mass_t + hauled_t) * factor)

    speed, seconds, lowest = 0, 0, math.inf
    for at, gradient in enumerate(gradients):
        midway = math.sqrt(max(0, speed**2 + gains(speed, gradient)))
        if (square := speed**2 + 2 * gains(midway, gradient)) <= 0:
            return None, at, lowest
        onward = min(math.sqrt(square), limits[at + 1])
        lowest = min(lowest, onward) if square < speed**2 else lowest
        speed, seconds = onward, seconds + 2 / (speed + onward)
    return seconds, None, lowest


@st.composite
def trains(draw):
    newtons, corner = 1000 * draw(st.integers(120, 400)), draw(st.integers(10, 90))
    effort = tuple((kmh, newtons * min(1, corner / max(kmh, 1))) for kmh in range(0, 201, 10))
    own = {"speed_kmh": draw(st.integers(60, 200)), "braking_ms2": draw(st.integers(2, 10)) / 10}
    loco = Vehicle(
        "traction unit", 19, 84, rotating_factor=1.1, base=2.5, air=6, effort=effort, **own
    )
    kind, load_t = draw(st.sampled_from(["freight", "passenger"])), draw(st.integers(0, 50))
    car = Vehicle(kind, 20, 22, load_t, rotating_factor=1.04, base=1.5, rolling=0.7, air=3.8)
    return [loco, *[car] * draw(st.integers(1, 40))]


LENGTHS = st.integers(2, 60) | st.integers(100, 1500)
GRADIENTS = st.integers(-12, 12) | st.integers(-40, 40)
SECTIONS = st.lists(st.tuples(LENGTHS, st.integers(10, 200), GRADIENTS), min_size=1, max_size=15)


@given(trains(), SECTIONS.filter(lambda rows: sum(row[0] for row in rows) >= 50))
def test_it_agrees_with_steps_of_one_metre(vehicles, sections):
    *starts, length_m = accumulate((each[0] for each in sections), initial=0)
    rows = [(start, *each[1:]) for start, each in zip(starts, sections, strict=True)]
    seconds, stalls_m, lowest_ms = integrated(vehicles, rows, length_m)
    try:
        profile = run(formed("train", vehicles), length_m, *rows)
    except StallError as stall:
        assert stall.metres == pytest.approx(stalls_m, abs=10)
        return
    # Whole metres are too coarse for a train that all but stalls.
    assert profile.seconds == pytest.approx(seconds, rel=0.003 if lowest_ms > 1 else 0.03, abs=0.1)

"""What physics says of one train over its whole path, where its stock or the line is known."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple

from dispatchd.railway.area import Area
from dispatchd.railway.categories import kind_of
from dispatchd.railway.dynamics.course import Course, joined
from dispatchd.railway.dynamics.driving import Driver, StallError
from dispatchd.railway.dynamics.generic_stock import NAMES, generic
from dispatchd.railway.dynamics.speed_profile import SpeedProfile
from dispatchd.railway.dynamics.stock import KMH, Stock
from dispatchd.railway.link import Link
from dispatchd.railway.train import Train

_SLOWEST_KMH = 20


class Leg(NamedTuple):
    """The run over one link."""

    link: Link
    station: str
    """The one that it leaves."""
    stands: bool
    """At the link's other end."""
    usual_s: int
    """Its shortest run by the timetable."""
    is_known: bool
    """The train names its stock, or the link has its characteristics."""


class StopLoss(NamedTuple):
    """The seconds that a stop of no length costs a train which would have run through."""

    braking_s: float
    restart_s: float
    """Infinite where the train cannot get going again."""


@dataclass(frozen=True)
class Performance:
    """Positions are metres from the train's origin. Its profiles may raise `StallError`."""

    stock: Stock
    legs: tuple[Leg, ...]

    @cached_property
    def stations_m(self) -> list[float]:
        """The position of each call."""
        return list(accumulate((1000 * each.link.length_km for each in self.legs), initial=0.0))

    @cached_property
    def steps_m(self) -> list[float]:
        """Where the train enters each step of its run."""
        found = []
        for leg, (start, end) in zip(self.legs, pairwise(self.stations_m), strict=True):
            marks = leg.link.marks_from(leg.station)[:-1]
            found += [start, *(start + (end - start) * float(mark) for mark in marks)]
        return [*found, self.stations_m[-1]]

    @cached_property
    def shortest_driver(self) -> Driver:
        """Where the line's limits are not known, it keeps only to the stock's own."""
        return self._driver([each.link.course_from(each.station) for each in self.legs])

    @cached_property
    def shortest_s(self) -> list[float]:
        """For each leg."""
        profile = self.profile if self._has_limits else self.shortest_driver.profile()
        return [profile.seconds_between(*ends) for ends in pairwise(self.stations_m)]

    @cached_property
    def driver(self) -> Driver:
        """Where the line's limits are not known, it keeps to the speed that the timetable needs."""
        if self._has_limits:
            return self.shortest_driver
        courses = []
        for number, leg in enumerate(self.legs):
            course = leg.link.course_from(leg.station)
            if not leg.link.has_limits:
                course = course.limited(self._needed_kmh(leg, course, self.shortest_s[number]))
            courses.append(course)
        return self._driver(courses)

    @cached_property
    def profile(self) -> SpeedProfile:
        return self.driver.profile()

    @cached_property
    def stall(self) -> StallError | None:
        """Where the train stalls on its way, with no stop but the timetabled ones."""
        try:
            self.profile  # noqa: B018
        except StallError as stall:
            return stall
        return None

    @cached_property
    def stop_losses(self) -> list[StopLoss]:
        """Of a stop at the signal before each step."""
        found = {metres: self._stop_loss(metres) for metres in set(self.steps_m)}
        return [found[metres] for metres in self.steps_m]

    def approach_s(self, metres: float) -> float:
        """How long before it passes a signal the train is at its braking distance from it."""
        start = self.profile.braking_point(metres, self.stock.braking_ms2)
        return self.profile.at(metres).seconds - start.seconds

    def clearing_s(self, metres: float) -> float:
        """How long after its head the train's tail passes a point, if it does not stop between."""
        return self.profile.seconds_between(metres, metres + self.stock.length_m)

    @property
    def _has_limits(self) -> bool:
        return all(each.link.has_limits for each in self.legs)

    def _stop_loss(self, metres: float) -> StopLoss:
        braking = self.stock.braking_ms2
        speed = self.profile.braking_point(metres, braking).speed_ms
        braking_s = max(0, speed / braking - self.approach_s(metres))
        try:
            return StopLoss(braking_s, max(0, self.driver.restart_s(metres, self.profile)))
        except StallError:
            return StopLoss(braking_s, math.inf)

    def _driver(self, courses: Sequence[Course]) -> Driver:
        stops = [at for at, leg in zip(self.stations_m[1:], self.legs, strict=True) if leg.stands]
        return Driver(self.stock, joined(courses), stops)

    def _needed_kmh(self, leg: Leg, course: Course, shortest_s: float) -> float:
        """Its mean speed, and as much more as starts and stops take at its shortest."""
        if leg.usual_s <= shortest_s:
            return math.inf
        mean_kmh = KMH * course.length_m / leg.usual_s
        top_kmh = min(self.stock.speed_kmh, 2 * KMH * course.length_m / max(shortest_s, 1))
        lost = max(0, 1 - KMH * course.length_m / max(top_kmh * shortest_s, 1))
        return max(mean_kmh / (1 - lost * (shortest_s / leg.usual_s) ** 2), _SLOWEST_KMH)


def stock_of(area: Area, train: Train) -> Stock:
    """The stock that a train names, or else the generic train of its category and mass."""
    if train.stock and train.stock in area.stock:
        return area.stock[train.stock]
    name = train.stock if train.stock and train.stock in NAMES else kind_of(train.category)
    return generic(name, train.category, train.mass_t, train.length_m)


def usual_run_s(area: Area, train: Train, call: int) -> int:
    """The shortest run from a call to the next, by the timetable alone."""
    here, there = train.calls[call : call + 2]
    if there.min_run_s is not None:
        return there.min_run_s
    share = 1 - area.settings.operation.recoverable_share
    return math.ceil((there.arrival - here.departure) * share - 1e-9)


def performance(area: Area, train: Train) -> Performance | None:
    """None for a train that names no stock, and runs on no link with characteristics."""
    if not (train.stock or area.network.has_characteristics):
        return None
    legs = []
    for number, (here, there) in enumerate(pairwise(train.calls)):
        link = area.network.link(here.station, there.station)
        assert link is not None
        usual_s = 0 if link.has_limits else usual_run_s(area, train, number)
        is_known = bool(train.stock or link.characteristics)
        legs.append(Leg(link, here.station, there.stands, usual_s, is_known))
    return _shared(stock_of(area, train), tuple(legs)) if any(e.is_known for e in legs) else None


_shared = lru_cache(maxsize=1024)(Performance)

"""Each stretch's capacity and its use by the three methods, for the day and for its peak hour."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from statistics import fmean
from typing import Literal, NamedTuple

from dispatchd.analysis.blocking.blocking_times import Allocation
from dispatchd.analysis.blocking.period import Period, runs_near
from dispatchd.analysis.capacity import formulas
from dispatchd.analysis.capacity.formulas import Uic405
from dispatchd.analysis.capacity.occupation import (
    HOUR,
    Limits,
    headway_s,
    occupation_s,
    peak_hour,
    supplement,
)
from dispatchd.analysis.capacity.stretches import Line, Stairway, Stretch
from dispatchd.railway.area import Area
from dispatchd.railway.clock import DAY
from dispatchd.railway.sections import Block

Method = Literal["jz", "uic405", "uic406"]
_LEAST_S = 1
"""Stands in for a time of nothing, which a timetable in whole minutes can have."""


class Jz(NamedTuple):
    headway: float
    pair: float | None
    """On single track with trains both ways."""
    displacement: float
    capacity: float
    """Trains, as against pairs."""
    in_flights: float | None
    """The capacity if trains go on following each other as they do in the timetable."""
    use: float


class Uic406(NamedTuple):
    occupation_s: int
    occupation: float
    limit: float
    use: float
    """With buffers, the crossing supplement and maintenance."""


@dataclass(frozen=True, slots=True)
class Load:
    """One stretch's capacity and use by each method, in one time window."""

    stairways: Sequence[Stairway]
    jz: Jz
    uic405: Uic405
    uic406: Uic406

    def pressure(self, method: Method) -> float:
        if method == "uic405":
            return self.uic405.trains / max(self.uic405.capacity, 0.5)
        return self.jz.use if method == "jz" else self.uic406.occupation


class Loads(NamedTuple):
    day: Load
    peak: Load


@dataclass(frozen=True, slots=True)
class Study:
    area: Area
    period: Period
    line: Line
    loads: dict[Stretch, Loads]
    """Of the stretches that have trains."""

    def bottleneck(self, method: Method, peak: bool = False) -> Stretch:
        return max(self.loads, key=lambda stretch: self.loads[stretch][peak].pressure(method))


def study(area: Area, period: Period) -> Study:
    """The capacity and use in the period of every stretch that has trains."""
    line, loads = Line(area.network), {}
    allocation = Allocation(area, runs_near(area, period))
    for stretch, stairways in line.timetabled(allocation).items():
        if within := [each for each in stairways if each.start in period]:
            day = _load(area, stretch, within, period.length)
            loads[stretch] = Loads(day, _load(area, stretch, peak_hour(within), HOUR))
    return Study(area, period, line, loads)


def _load(area: Area, stretch: Stretch, stairways: Sequence[Stairway], length_s: int) -> Load:
    rules, limits = area.settings.capacity, Limits.of(area.settings.capacity)
    successions = list(zip(stairways, [*stairways[1:], stairways[0]], strict=True))
    uic405 = formulas.uic405(
        [(max(_LEAST_S, headway_s(*pair)) / 60, 1) for pair in successions],
        sum(isinstance(each, Block) for each in stretch.sections),
        length_s / 60,
        rules.margin_share[length_s > HOUR],
        rules.per_section_s / 60,
    )
    occupied_s, limit = occupation_s(stairways, length_s), limits.over(length_s)
    used_s = occupied_s * (1 + supplement(limit))
    used_s += rules.crossing_s * sum(one.forward != other.forward for one, other in successions)
    used_s += 0 if length_s <= HOUR else 60 * rules.maintenance_min * length_s / DAY
    uic406 = Uic406(occupied_s, occupied_s / length_s, limit, used_s / length_s)
    return Load(stairways, _jz(area, stairways, length_s / 60), uic405, uic406)


def _jz(area: Area, stairways: Sequence[Stairway], period: float) -> Jz:
    ways = ([each for each in stairways if each.forward == forward] for forward in (True, False))
    more, fewer = sorted(ways, key=lambda own: (len(own), _headway(own)), reverse=True)
    pair = flights = None
    capacity = formulas.following(_headway(more), period)
    if fewer:
        pair = _longest(more) + _longest(fewer) + area.settings.operation.restart_s / 60
        capacity = formulas.unequal(pair, _headway(more), len(more), len(fewer), period)
        turns = len(list(groupby(each.forward for each in stairways))) // 2
        both = [(len(own) / turns, _headway(own)) for own in (more, fewer)]
        flights = formulas.in_flights(pair, both, period)
    passenger = [each for each in stairways if each.run.train.is_passenger]
    freight = [each for each in stairways if not each.run.train.is_passenger]
    displaces = area.settings.capacity.displacement or 1
    if passenger and freight and not area.settings.capacity.displacement:
        displaces = formulas.displacement(_speed(freight), _speed(passenger))
    use = formulas.jz_use(len(freight), len(passenger), displaces, capacity)
    return Jz(_headway(more), pair, displaces, capacity, flights, use)


def _headway(stairways: Sequence[Stairway]) -> float:
    """The longest blocking time that any of them has in one section."""
    holds = (stair.free - stair.enter for each in stairways for stair in each.stairs)
    return max([_LEAST_S, *holds]) / 60


def _longest(stairways: Sequence[Stairway]) -> float:
    return max(_LEAST_S, *(e.stairs[-1].free - e.stairs[0].enter for e in stairways)) / 60


def _speed(stairways: Sequence[Stairway]) -> float:
    """Mean speed in stretches a second. Only the ratio of two such speeds is used."""
    return fmean(1 / max(_LEAST_S, each.stairs[-1].left - each.start) for each in stairways)

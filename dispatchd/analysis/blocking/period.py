"""The part of a timetable that is studied."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise

from dispatchd.railway.area import Area
from dispatchd.railway.clock import DAY, instant
from dispatchd.railway.run import Run, RunId, lay_out

_HOUR = 3600
_A_MONDAY = date(2026, 1, 12)
"""No clock changes in this week."""


@dataclass(frozen=True, slots=True)
class Period:
    """A span of one day, in Unix seconds from `start` up to, but not including, `end`."""

    day: date
    start: int
    end: int

    @classmethod
    def of(cls, area: Area, day: date, start_s: int = 0, end_s: int = DAY) -> "Period":
        return cls(day, instant(day, start_s, area.zone), instant(day, end_s, area.zone))

    @property
    def length(self) -> int:
        return self.end - self.start

    def __contains__(self, time: int) -> bool:
        return self.start <= time < self.end

    def departures(self, run: Run) -> list[int]:
        """The numbers of the calls that the run leaves in the period."""
        return [call for call in range(len(run.train.calls) - 1) if run.departure(call) in self]


def sample_days(area: Area) -> list[date]:
    """The dates that trains name, the days beside them, and a week with no such date."""
    named = {day for train in area.trains.values() for day in train.days.landmarks}
    near = {day + timedelta(days=offset) for day in named for offset in (-1, 0, 1)}
    week = [_A_MONDAY + timedelta(days=offset) for offset in range(7)]
    while not near.isdisjoint(week):
        week = [day + timedelta(weeks=52) for day in week]
    return [*week, *sorted(near)]


def busiest_day(area: Area) -> date:
    """The day on which most trains set out."""
    days = sample_days(area)
    kinds = Counter((each.days, each.calls[0].departure // DAY) for each in area.trains.values())

    def trains(day: date) -> int:
        return sum(n for (runs, late), n in kinds.items() if day - timedelta(days=late) in runs)

    return max(days, key=trains)


def under_way(area: Area, day: date, start: int, end: int) -> Iterator[RunId]:
    """The runs that are on the line between two times of a day, counted from its midnight."""
    for train in area.trains.values():
        first, last = train.calls[0].departure, train.calls[-1].arrival
        for offset in range(-((last - start) // DAY), (end - first) // DAY + 1):
            if (own := day + timedelta(days=offset)) in train.days:
                yield RunId(train.id, own)


def runs_near(area: Area, period: Period, margin_s: int = 3600) -> list[Run]:
    """Those under way within a margin of the period, in the order in which they set out."""
    start, end = period.start - margin_s, period.end + margin_s
    midnight = instant(period.day, 0, area.zone)
    return laid_out(area, under_way(area, period.day, start - midnight, end - midnight))


def laid_out(area: Area, runs: Iterable[RunId]) -> list[Run]:
    laid = (lay_out(area, train, run.date) for run in runs if (train := area.train_on(*run)))
    return sorted(laid, key=lambda run: (run.start, run.id))


def hours_of_service(area: Area, day: date) -> Period:
    """The whole hours from a day's first departure to its last, passing points included.

    The day is divided at its longest pause, so a service from 05:10 to 00:40 has 05:00 to 01:00.
    It is divided at midnight if that takes in more departures.
    """
    whole = Period.of(area, day)
    runs = runs_near(area, Period(day, whole.start, whole.end + DAY), 0)

    def hours(of: Iterable[Run]) -> list[int]:
        times = (run.departure(call) for run in of for call in range(len(run.train.calls) - 1))
        return sorted((time - whole.start) // _HOUR for time in times)

    every, length = hours(runs), whole.length // _HOUR
    if not (today := [hour for hour in every if 0 <= hour < length]):
        return whole
    pauses = pairwise([today[-1] - length, *today])
    before, first = max(pauses, key=lambda pause: pause[1] - pause[0])
    late = hours(run for run in runs if run.start < whole.end)
    last = max(before + length if before >= 0 else 0, late[-1])
    chosen = [hour for hour in every if first <= hour <= min(last, first + length - 1)]
    chosen = chosen if len(chosen) >= len(today) else today
    return Period(day, whole.start + _HOUR * chosen[0], whole.start + _HOUR * (chosen[-1] + 1))


def runs_of(area: Area, period: Period) -> list[Run]:
    """The runs that leave a station in the period."""
    return [run for run in runs_near(area, period) if period.departures(run)]

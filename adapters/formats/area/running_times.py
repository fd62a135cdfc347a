"""What `check` finds by physics: runs that a train cannot make, stalls, and failed restarts."""

import math
from bisect import bisect_right
from collections.abc import Collection, Iterator
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

from dispatchd.railway.dynamics.driving import Driver, StallError
from dispatchd.railway.dynamics.stock import KMH
from dispatchd.railway.performance import Performance
from dispatchd.railway.train import Train

_PLACES_SHOWN = 6
_FASTEST_KMH = 350
_MORE_POWER = "correct its stock or mass_t, or the gradient in profile.csv"


class Finding(NamedTuple):
    station: str
    """That of the timetable's row which it is about."""
    cause: str
    mend: str
    kind: str


def findings(train: Train, known: Performance, timed: Collection[str]) -> Iterator[Finding]:
    """`timed` are the stations at which the timetable states the train's times."""
    named = f"{train.key} ({known.stock.name}, {known.stock.mass_t:.0f} t)"
    if stall := known.stall:
        cause = f"{named} stalls {stall_text(known, stall)}, so it is planned without physics"
        yield Finding(known.legs[_leg_at(known, stall.metres)].station, cause, _MORE_POWER, "stall")
        return
    last = len(known.legs)
    ends = [n for n, call in enumerate(train.calls) if call.station in timed or n in (0, last)]
    for start, end in pairwise(ends):
        yield from _too_fast(train, known, range(start, end))
    if stuck := no_restart_m(known):
        places = [place_text(known, metres) for metres in stuck[:_PLACES_SHOWN]]
        more = f", and {len(stuck) - len(places)} more" if len(stuck) > len(places) else ""
        cause = f"{named} could not restart after a stop {', '.join(places)}{more}"
        station = known.legs[_leg_at(known, stuck[0])].station
        yield Finding(station, cause, f"keep it moving there, or {_MORE_POWER}", "no restart")


def no_restart_m(known: Performance) -> list[float]:
    """The stations and signals from which the train would stall."""
    losses = zip(known.steps_m, known.stop_losses, strict=True)
    return sorted({metres for metres, loss in losses if loss.restart_s == math.inf})


def place_text(known: Performance, metres: float) -> str:
    """`at B`, or `2.4 km after B towards C`."""
    number = _leg_at(known, metres)
    link, station, *_ = known.legs[number]
    if (km := round((metres - known.stations_m[number]) / 1000, 2)) == 0:
        return f"at {station}"
    return f"{km:g} km after {station} towards {link.other_end(station)}"


def stall_text(known: Performance, stall: StallError) -> str:
    return f"{place_text(known, stall.metres)}, on a gradient of {stall.gradient:g} ‰"


def _leg_at(known: Performance, metres: float) -> int:
    return min(bisect_right(known.stations_m, metres), len(known.legs)) - 1


def _too_fast(train: Train, known: Performance, legs: range) -> Iterator[Finding]:
    """Of the run between two stated times, as those in between are only interpolated."""
    calls = train.calls[legs.start : legs.stop + 1]
    timetabled = sum(there.arrival - here.departure for here, there in pairwise(calls))
    needed = round(sum(known.shortest_s[n] for n in legs if known.legs[n].is_known))
    stated = calls[-1].min_run_s if len(legs) == 1 else None
    allowed = timetabled if stated is None else min(stated, timetabled)
    if needed <= allowed:
        return
    first, last = calls[0].station, calls[-1].station
    has, mend = f"{timetabled} s", "correct the times, its stock, or the limits in profile.csv"
    if legs.start == 0 and _at_speed_s(known, legs, enters=True) <= allowed:
        if stated is not None:
            return
        mend = f"if it enters the area at speed at {first}, give its next row a min_run_s"
    elif legs.stop == len(known.legs) and _at_speed_s(known, legs, enters=False) <= allowed:
        mend = f"if it leaves the area at speed at {last}, write no under stop"
    elif stated is not None and stated < needed:
        has = f"{timetabled} s, and min_run_s {stated},"
        mend = f"plans go by min_run_s: remove it, or {mend}"
    cause = f"{train.key} has {has} from {first} to {last}, but needs {needed} s"
    yield Finding(last, f"{cause} as {known.stock.name}", mend, f"too fast: {mend[:12]}")


def _at_speed_s(known: Performance, legs: range, enters: bool) -> float:
    """The time of some legs if the train does not stand at the first or the last of its calls."""
    stations = known.stations_m
    driver = known.shortest_driver
    if legs.stop == len(known.legs):
        driver = Driver(
            known.stock, driver.course, [each for each in driver.stops_m if each < stations[-1]]
        )
    limit_kmh = min(known.stock.speed_kmh, driver.course.at(0).speed_kmh, _FASTEST_KMH)
    with suppress(StallError):
        profile = driver.profile(0, limit_kmh / KMH if enters else 0)
        return round(profile.seconds_between(stations[legs.start], stations[legs.stop]))
    return math.inf

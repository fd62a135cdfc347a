"""How long a train takes under speed restrictions, over whole links or parts of them."""

import math
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from dispatchd.railway.dynamics.driving import Driver, StallError
from dispatchd.railway.dynamics.speed_profile import Point, SpeedProfile
from dispatchd.railway.link import Link
from dispatchd.railway.performance import Performance
from dispatchd.railway.run import Run
from dispatchd.railway.running import STALLED_S, restricted_s

_SLOWER = 1.005
"""Two runs whose times differ by less than this are the same, but for the steps of computing."""


class LinkPart(NamedTuple):
    """A stretch of a link, measured from one of its two stations."""

    station: str
    from_km: float
    to_km: float
    link_km: float
    """The length of the whole link."""

    def within(self, link: Link, station: str, part: int) -> tuple[float, float] | None:
        """What it covers of a part between signals, as shares of that, coming from `station`."""
        near, far = self.from_km, self.to_km
        if station != self.station:
            near, far = link.length_km - far, link.length_km - near
        start, end = (link.length_km * float(e) for e in link.marks_from(station)[part : part + 2])
        near, far = max(near, start), min(far, end)
        if far - near < 1e-9:
            return None
        return (near - start) / (end - start), (far - start) / (end - start)


class Limit(NamedTuple):
    """A restriction in one step of a run. `start` and `end` are shares of the step's length."""

    step: int
    speed_kmh: float
    start: float = 0
    end: float = 1


def limit_in(run: Run, step: int, speed_kmh: float, part: LinkPart | None) -> Limit | None:
    """For a step of the restricted link. None if it lies outside the `part`."""
    link = run.steps[step].link
    if link is None or part is None:
        return Limit(step, speed_kmh) if link else None
    shares = part.within(link, run.call(step).station, step - run.departure_step(step))
    return Limit(step, speed_kmh, *shares) if shares else None


def slowed_s(run: Run, usual_s: Mapping[int, int], limits: Collection[Limit]) -> dict[int, int]:
    """The seconds that some steps take under `limits`, given those that they take without."""
    found = {
        step: _at_the_limits_s(run, step, seconds, [e for e in limits if e.step == step])
        for step, seconds in usual_s.items()
    }
    if run.performance and limits:
        for step, times in _slower_stretches(run.performance, frozenset(limits)).items():
            if step in found and times is None:
                found[step] += STALLED_S
            elif step in found and times:
                lost_s = _lost_s(run.performance, step, usual_s[step], times)
                found[step] = max(found[step], usual_s[step] + round(lost_s))
    return found


def restricted_driver(known: Performance, limits: Iterable[Limit]) -> Driver:
    course = known.driver.course
    for step, speed_kmh, *shares in limits:
        start, end = known.steps_m[step : step + 2]
        course = course.limited(speed_kmh, *(start * (1 - e) + end * e for e in shares))
    return Driver(known.stock, course, known.driver.stops_m)


def _at_the_limits_s(run: Run, step: int, usual_s: int, limits: list[Limit]) -> int:
    """Each restricted stretch takes its length at its lowest limit, and the rest its usual time."""
    if all((each.start, each.end) == (0, 1) for each in limits):
        return max([usual_s, *(restricted_s(run, step, each.speed_kmh) for each in limits)])
    link, lost_s = run.steps[step].link, 0.0
    km = link.length_km * run.share(step) if link else 0
    for start, end in pairwise(sorted({share for e in limits for share in (e.start, e.end)})):
        kmh = min((e.speed_kmh for e in limits if e.start <= start < e.end), default=math.inf)
        lost_s += (end - start) * max(0, 3600 * km / kmh - usual_s)
    return usual_s + math.ceil(lost_s - 1e-6)


def _lost_s(known: Performance, step: int, usual_s: int, times: list[tuple[float, float]]) -> float:
    """A train that usually takes longer than it must has that much less to lose."""
    pace = usual_s / known.profile.seconds_between(*known.steps_m[step : step + 2])
    return sum(max(0, restricted - pace * free) for free, restricted in times)


@lru_cache(maxsize=512)
def _slower_stretches(
    known: Performance, limits: frozenset[Limit]
) -> dict[int, list[tuple[float, float]] | None]:
    """By step, the seconds of each stretch without the limits and with them. None for a step in
    which the train stalls; it is helped to the end of that."""
    driver, free = restricted_driver(known, limits), known.profile
    found, slow = dict[int, list[tuple[float, float]] | None](), None
    for step, (start, end) in enumerate(pairwise(known.steps_m)):
        if end <= start:
            continue
        slow = slow or _until_it_stalls(driver, free.at(start))
        if slow.points[-1].metres < end - 1e-6:
            found[step], slow = None, None
            continue
        marks = [start, *(e.metres for e in slow.points if start < e.metres < end), end]
        times = ((free.seconds_between(*e), slow.seconds_between(*e)) for e in pairwise(marks))
        if slower := [each for each in times if each[1] > _SLOWER * each[0]]:
            found[step] = slower
    return found


def _until_it_stalls(driver: Driver, start: Point) -> SpeedProfile:
    points = list[Point]()
    with suppress(StallError):
        points.extend(driver.points(start.metres, start.speed_ms))
    return SpeedProfile(points)

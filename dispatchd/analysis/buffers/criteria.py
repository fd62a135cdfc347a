"""The five criteria by which a thin buffer is urgent."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from dispatchd.analysis.blocking.graph import Headway
from dispatchd.railway.area import Area
from dispatchd.railway.priority import category_points
from dispatchd.railway.run import Run
from dispatchd.railway.train import Train

NAMES = ("I", "II", "III", "IV", "V")
"""As the published methods number them."""


class Meeting(NamedTuple):
    """Two trains at the station from which the second, which is protected, sets out."""

    first: Run
    first_call: int
    second: Run
    second_call: int
    opposing: bool


def criteria_of(
    area: Area, present: Iterable[Train], meetings: Sequence[Meeting | Headway]
) -> list[tuple[float, ...]]:
    rules = area.settings.priority
    levels = sorted({category_points(train, rules) for train in present})
    exposures = [_exposure(each) for each in meetings]
    largest = [max((each[n] for each in exposures if each), default=0) for n in range(3)]
    rows = []
    for meeting, exposure in zip(meetings, exposures, strict=True):
        run, call = meeting.second, meeting.second_call
        rank = 1 + levels.index(category_points(run.train, rules))
        remaining_km = _km(run, range(call, len(run.train.calls) - 1))
        exposure = exposure or tuple(each + rank for each in largest)
        rows.append((1000 * rank / remaining_km, *exposure, _ahead(area, run, call)))
    return rows


def _exposure(meeting: Meeting | Headway) -> tuple[float, ...] | None:
    """II to IV: how far the first train has come on how little. None if it has no reserves."""
    run, call = meeting.first, meeting.first_call
    if not call:
        return 0, 0, 0
    step = run.station_steps[call] + (not meeting.opposing)
    minimum_s = run.minimum_s(stop=step)
    reserves_s = run.steps[step].due - run.start - minimum_s
    if reserves_s <= 0:
        return None
    return (
        60 * _km(run, range(call)) / reserves_s,
        minimum_s / reserves_s,
        1 + minimum_s / reserves_s,
    )


def _ahead(area: Area, run: Run, call: int) -> float:
    calls = run.train.calls[call + 1 :]
    if area.settings.buffers.criterion_v == "operations":
        return 1 / max(1, sum(each.stop for each in calls))
    return 1 + sum(area.network.stations[each.station].hub for each in calls)


def _km(run: Run, calls: range) -> float:
    links = (run.steps[run.station_steps[call] + 1].link for call in calls)
    return sum(link.length_km for link in links if link)

"""UIC 406: stairways are pushed together, keeping their order, running times and stops."""

from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

from dispatchd.analysis.capacity.stretches import Stairway
from dispatchd.railway.sections import Section
from dispatchd.railway.settings import CapacitySettings

HOUR = 3600
_LIMITS_PCT = {"suburban": (85, 70), "high_speed": (75, 60), "mixed": (75, 60)}


class Limits(NamedTuple):
    """The highest occupation that UIC 406 recommends, as shares of the peak hour and the day."""

    peak: float
    day: float

    @classmethod
    def of(cls, rules: CapacitySettings) -> "Limits":
        peak, day = rules.limit_pct or _LIMITS_PCT[rules.line]
        return cls(peak / 100, day / 100)

    def over(self, length_s: int) -> float:
        return self.peak if length_s <= HOUR else self.day


def supplement(limit: float) -> float:
    """The buffer, as a share of occupation, that fills the window just at the limit."""
    return 1 / limit - 1


def headway_s(first: Stairway, second: Stairway) -> int:
    """The minimum headway: the least time between two trains' entries to the stretch."""
    return compressed([first, second])[1]


def compressed(stairways: Sequence[Stairway]) -> list[int]:
    """When each train enters after compression, in seconds from the first."""
    free_at: dict[Section, int] = {}
    starts, start = [], 0
    for stairway in stairways:
        for section, enter, _, _, _ in stairway.stairs:
            if section in free_at:
                start = max(start, free_at[section] - (enter - stairway.start))
        for section, _, free, _, _ in stairway.stairs:
            free_at[section] = start + free - stairway.start
        starts.append(start)
    return starts


def occupation_s(stairways: Sequence[Stairway], length_s: int) -> int:
    """From the first train until it could run again. What the last one takes beyond the window
    belongs to the next window."""
    if not stairways:
        return 0
    first, last = stairways[0], stairways[-1]
    beyond_s = last.start + headway_s(last, first) - first.start - length_s
    return compressed([*stairways, first])[-1] - max(0, beyond_s)


def hour_from(stairways: Sequence[Stairway], first: int) -> Sequence[Stairway]:
    end = stairways[first].start + HOUR
    return stairways[first : bisect_left(stairways, end, key=lambda each: each.start)]


def peak_hour(stairways: Sequence[Stairway]) -> Sequence[Stairway]:
    """The trains of the 60 minutes in which the occupation is highest."""
    hours = (hour_from(stairways, first) for first in range(len(stairways)))
    return max(hours, key=lambda hour: occupation_s(hour, HOUR), default=())

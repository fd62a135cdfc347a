"""By how much a section's blocking time is longer than the train's run through it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from dispatchd.railway.performance import Performance
from dispatchd.railway.settings import OperationSettings


class Margins(NamedTuple):
    """Of the entry to one step, in seconds."""

    approach_s: int = 0
    """Its sections must be free this long before: for setting, sighting and `braking_s`."""
    braking_s: int = 0
    """The run over the braking distance. A train that waits longer comes to a stand."""
    clearing_s: int = 0
    """The tail is in the sections behind for this long after."""

    def from_stand(self) -> "Margins":
        """For a train that starts at the signal. It needs no approach, and clears more slowly."""
        return Margins(self.approach_s - self.braking_s, 0, self.clearing_s + self.braking_s)


NO_MARGINS = Margins()


def margins_of(
    rules: OperationSettings, known: Performance, durations: Sequence[int]
) -> tuple[Margins, ...]:
    """For each step of a run, given their least `durations`. Only listed blocks have any."""
    found, stood = [NO_MARGINS], True
    for leg in known.legs:
        for part in range(leg.link.parts + 1):
            is_start, is_stop = stood and not part, leg.stands and part == leg.link.parts
            has_any = leg.is_known and leg.link.listed_tracks
            at = known.steps_m[len(found)]
            found.append(_at(rules, known, at, is_start, is_stop) if has_any else NO_MARGINS)
        stood = leg.stands
    found[-1] = found[-1]._replace(braking_s=0, clearing_s=0)
    return _in_order(found, durations) if any(map(any, found)) else ()


def _at(
    rules: OperationSettings, known: Performance, metres: float, is_start: bool, is_stop: bool
) -> Margins:
    """A train that stops in a station has drawn clear by then, and brakes whatever it is shown."""
    running_s = 0 if is_start else math.ceil(known.approach_s(metres))
    approach_s = rules.setting_s + rules.sighting_s + running_s
    if is_stop:
        return Margins(approach_s)
    return Margins(approach_s, running_s, math.ceil(known.clearing_s(metres)))


def _in_order(margins: list[Margins], durations: Sequence[int]) -> tuple[Margins, ...]:
    """A train needs no section before those on the way to it, and clears them in the same order."""
    for step in range(1, len(margins) - 1):
        lasts_s = margins[step - 1].clearing_s - durations[step - 1]
        margins[step] = margins[step]._replace(clearing_s=max(margins[step].clearing_s, lasts_s))
    for step in reversed(range(len(margins) - 1)):
        own, after = margins[step], margins[step + 1]
        margins[step] = own._replace(
            approach_s=max(own.approach_s, after.approach_s - durations[step]),
            clearing_s=min(own.clearing_s, after.clearing_s + durations[step]),
        )
    return tuple(margins)

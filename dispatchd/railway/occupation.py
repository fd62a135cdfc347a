"""The occupation rule. Plans, conflicts, buffers and capacity all take it from here.

A train holds a section from entering it until it enters the next, and `release_s` longer. One that
is longer than a section also holds those behind it that its tail stands on. A route into
or out of a station locks its points for `route_s` and `release_s` from the move.

Where blocks and stock are known, each move has `Margins`: it takes its sections and points earlier
by its approach, and gives them up later by its clearing time.

The checker and the simulator judge the plans, so each has the rule in its own words.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from dispatchd.railway.area import Area
from dispatchd.railway.margins import NO_MARGINS, Margins
from dispatchd.railway.network import Network
from dispatchd.railway.run import Run
from dispatchd.railway.sections import Resource, Section, StationTrack
from dispatchd.railway.settings import OperationSettings


class Footprint(NamedTuple):
    """What a train takes while it spends one step of its run in `section`."""

    section: Section
    holds: tuple[Resource, ...]
    """The section, and then those that the tail stands on."""
    locks_in: tuple[Resource, ...] = ()
    locks_out: tuple[Resource, ...] = ()
    """The points and crossings of the routes into and out of a station track."""
    margins: Margins = NO_MARGINS
    """Of the move into it."""


OUTSIDE = Footprint(StationTrack("", "", ""), ())
"""Where a train is before its first step and after its last."""


class BlockingTime(NamedTuple):
    """No other train can have `resource` from `enter` until `free`."""

    resource: Resource
    enter: int
    free: int
    step: int
    """The train takes it on entering this step."""
    until: int
    """The train gives it up on entering this step."""


def fits(network: Network, run: Run, step: int) -> bool:
    """Whether the station of this step has a track on which the train stands clear."""
    station = network.stations[run.call(step).station]
    return any(station.takes(each.track, run.train.length_m) for each in run.steps[step].sections)


def tail(
    network: Network, length_m: float | None, head: Section, behind: Iterable[Resource]
) -> tuple[Section, ...]:
    """The sections of `behind`, nearest first, under a train that stands at the end of `head`."""
    found: list[Section] = []
    covered_m = network.length_m(head) if length_m else None
    for section in behind:
        if not (length_m and covered_m and covered_m < length_m):
            break
        if isinstance(section, Section) and section != head and section not in found:
            found.append(section)
            covered_m += network.length_m(section) or length_m
    return tuple(found)


def footprint(
    network: Network, run: Run, step: int, section: Section, left: Footprint = OUTSIDE
) -> Footprint:
    """What a train takes in `section`, having come from `left`."""
    holds = section, *tail(network, run.train.length_m, section, left.holds)
    if run.steps[step].link is not None or not network.routes:
        return Footprint(section, holds, (), (), run.margins_at(step))
    calls, call = run.train.calls, run.steps[step].call
    locks_in, locks_out = (
        network.elements(calls[call].station, calls[n].station, section)
        if 0 <= n < len(calls)
        else ()
        for n in (call - 1, call + 1)
    )
    return Footprint(section, holds, locks_in, locks_out, run.margins_at(step))


def locks(left: Footprint, entered: Footprint) -> tuple[Resource, ...]:
    """The points and crossings that a move from one step to the next locks."""
    return entered.locks_in + left.locks_out


def release_s(rules: OperationSettings, locked: bool = False, move: Margins = NO_MARGINS) -> int:
    """How long after a move the section behind, or the points `locked` for it, are free again."""
    return move.clearing_s + rules.release_s + rules.route_s * locked


def released(
    rules: OperationSettings, left: Footprint, entered: Footprint
) -> list[tuple[Resource, int]]:
    """What a move gives up, each with the seconds after which another train may take it."""
    held_s = release_s(rules, move=entered.margins)
    found = [(each, held_s) for each in left.holds]
    if locked := locks(left, entered):
        found += [(each, release_s(rules, True, entered.margins)) for each in locked]
    return found


def given_up(resource: Resource, footprints: Sequence[Footprint], taken: int) -> int:
    """The index of the first footprint after `taken` that no longer holds the resource."""
    later = taken + 1
    while later < len(footprints) and resource in footprints[later].holds:
        later += 1
    return later


def free_at(
    rules: OperationSettings, footprints: Sequence[Footprint], times: Sequence[int], index: int
) -> int:
    """When the section of one footprint is free again. `times` are as for `blocking_times`."""
    return _freed(rules, footprints, times, given_up(footprints[index].section, footprints, index))


def _freed(
    rules: OperationSettings, footprints: Sequence[Footprint], times: Sequence[int], until: int
) -> int:
    move = footprints[until].margins if until < len(footprints) else NO_MARGINS
    return times[until] + release_s(rules, move=move)


def blocking_times(
    rules: OperationSettings, footprints: Sequence[Footprint], times: Sequence[int], first: int = 0
) -> list[BlockingTime]:
    """For consecutive steps from `first` on. `times` has the entry to each, and then the exit."""
    found, left = [], OUTSIDE
    for n, entered in enumerate([*footprints, OUTSIDE]):
        needed = times[n] - entered.margins.approach_s
        for resource in entered.holds:
            if resource not in left.holds:
                until = given_up(resource, footprints, n)
                free = _freed(rules, footprints, times, until)
                found.append(BlockingTime(resource, needed, free, first + n, first + until))
        free = times[n] + release_s(rules, True, entered.margins)
        found += (BlockingTime(e, needed, free, first + n, first + n) for e in locks(left, entered))
        left = entered
    return found


def behind(run: Run, step: int) -> tuple[Section, ...]:
    """The usual sections of the steps before one, nearest first."""
    return tuple(each.sections[0] for each in reversed(run.steps[:step]))


def timetabled(
    area: Area, run: Run, sections: Sequence[Section], first: int = 0
) -> list[BlockingTime]:
    """The blocking times of a run that keeps to time in these sections, from step `first` on."""
    steps = range(first, first + len(sections))
    footprints, left = (
        [],
        Footprint(OUTSIDE.section, behind(run, first) if run.train.length_m else ()),
    )
    for step, section in zip(steps, sections, strict=True):
        footprints.append(left := footprint(area.network, run, step, section, left))
    if run.margins and steps.stop <= run.last:
        footprints.append(OUTSIDE._replace(margins=run.margins[steps.stop]))
    times = [run.steps[min(first + n, run.last)].due for n in range(len(footprints) + 1)]
    return blocking_times(area.settings.operation, footprints, times, first)

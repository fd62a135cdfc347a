"""The forecast of one train's arrivals.

It starts from a departure: the latest that was reported, or the next if the train stands or a
delay has been reported for it. The delay at that departure changes by a blend of `Parts`. What is
certain, such as a closure or an order that the dispatcher has accepted, counts in full.
"""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from dispatchd.live.observed_times.samples import reported
from dispatchd.live.progress import Progress
from dispatchd.railway.history import PastCall
from dispatchd.scheduling.forecast import comparable_runs as runs
from dispatchd.scheduling.forecast.blend import Blend, Parts, difficulty
from dispatchd.scheduling.forecast.comparable_runs import ComparableRuns

_LONGEST_WAIT_S = 450
"""Longer planned waits seldom come true: dispatchers find another way."""
_FURTHEST_START_S = 3600


class Experience(NamedTuple):
    """All that forecasts are made from, at one moment."""

    comparable: ComparableRuns
    blend: Blend
    resolution_s: int
    """60 where the feed reports whole minutes, so that forecasts are in whole minutes too."""


class Arrival(NamedTuple):
    """Times are seconds since the epoch."""

    expected: int
    low: int
    high: int
    start: int
    """The call whose departure it is forecast from."""
    unchanged: int
    """If the delay at that departure stays, with what is certain added."""
    parts: Parts
    difficulty: float


class Hindrance(NamedTuple):
    """What the plan adds to a train's time at a station, in seconds."""

    certain_s: int = 0
    waits_s: int = 0


class Start(NamedTuple):
    """A departure that arrivals are forecast from."""

    call: int
    delay_s: int


Opinions = Mapping[int, tuple[float, float, float]]
"""By call: the first three of `Parts`, which follow from the departure alone."""


def past_calls(progress: Progress) -> tuple[PastCall, ...]:
    run = progress.run
    return tuple(
        PastCall(
            call.station,
            call.stop,
            run.arrival(number),
            run.departure(number),
            reported(progress, step),
            reported(progress, step + 1),
        )
        for number, (call, step) in enumerate(zip(run.train.calls, run.station_steps, strict=True))
    )


def opinions(known: ComparableRuns, progress: Progress, departure: Start) -> Opinions:
    """For a train that leaves a call with a delay. A pass is placed between the stops around it."""
    train, calls, (start, delay_s) = progress.run.id.train, past_calls(progress), departure
    time, found, before = calls[start].due_departure + delay_s, {start: (0.0, 0.0, 0.0)}, start
    lateness = runs.run_case(train, calls, start, start + 1, delay_s, time)[1].lateness
    on_link, at_stop = (known.usual_change(e, lateness) for e in (runs.ANY_LINK, runs.ANY_STOP))
    late_s = float(delay_s)
    for number in range(start + 1, len(calls)):
        if not (calls[number].stop or number == len(calls) - 1):
            continue
        late_s += known.change(*runs.run_case(train, calls, before, number, late_s, time), on_link)
        stretch, case = runs.run_case(train, calls, start, number, delay_s, time)
        whole = late_s - delay_s
        if case.timetabled_s <= runs.FURTHEST_S:
            whole = known.change(stretch, case, -runs.SLACK_USED * case.slack_s)
        found[number] = whole, late_s - delay_s, -case.slack_s
        found.update(_between(found, before, number))
        stop_s = known.change(*runs.stop_case(train, calls, number, late_s, time), at_stop)
        late_s, before = max(0, max(0, late_s - runs.spare_s(calls[number])) + stop_s), number
    return found


def _between(found: Opinions, first: int, last: int) -> Opinions:
    (a, b, _), (c, d, short_stops) = found[first], found[last]
    shares = {number: (number - first) / (last - first) for number in range(first + 1, last)}
    return {n: (a + (c - a) * e, b + (d - b) * e, short_stops) for n, e in shares.items()}


def starts(progress: Progress, now: int) -> Iterator[tuple[int, Start, int]]:
    """For each call ahead: where its forecast starts, and its time with the line to itself."""
    run, known = progress.run, progress.presumed_from or progress.step
    call, is_running = run.steps[max(known, 0)].call, known > 0 and run.steps[known].link
    times = dict(enumerate(progress.unhindered(0 if is_running else now), progress.step + 1))
    times |= {step: passage.time for step, passage in progress.passed.items()}

    def start_at(number: int) -> Start:
        return Start(number, times[run.station_steps[number] + 1] - run.departure(number))

    start = start_at(call)
    for number in range(call + 1, len(run.train.calls)):
        is_held = run.station_steps[number - 1] + 1 in progress.holds
        if number - 1 > call and (is_held or number - 1 in progress.delays):
            start = start_at(number - 1)
        if (step := run.station_steps[number]) > progress.step:
            yield number, start, times[step] - run.steps[step].lead


def arrival(
    experience: Experience,
    progress: Progress,
    way: tuple[int, Start, int],
    said: Opinions,
    hindrance: Hindrance,
    now: int,
) -> Arrival:
    """The forecast for one item of `starts`."""
    run, (call, start, unhindered), blend = progress.run, way, experience.blend
    stays = run.arrival(call) + start.delay_s
    waits_s = min(hindrance.waits_s, _LONGEST_WAIT_S)
    parts = Parts(*said[call], unhindered - stays, waits_s)
    if call == len(run.train.calls) - 1 and call in progress.delays:
        stays, parts = unhindered, Parts(waits=waits_s)
    if hindrance.certain_s and unhindered + hindrance.certain_s > stays:
        stays, parts = unhindered + hindrance.certain_s, Parts(waits=waits_s)
    to_start_s = min(max(0, run.departure(start.call) + start.delay_s - now), _FURTHEST_START_S)
    lead_s = run.arrival(call) - run.departure(start.call) + to_start_s
    scale, unit = difficulty(lead_s, start.delay_s, waits_s), experience.resolution_s
    expected = unit * round((stays + blend.change_s(parts)) / unit)
    low, high = ((expected + scale * each) / unit for each in blend.range_s)
    ends = unit * math.ceil(low - 0.2), unit * math.floor(high + 0.2)
    low_end, high_end = min(ends[0], expected), max(ends[1], expected)
    return Arrival(expected, low_end, high_end, start.call, stays, parts, scale)

"""How a train is timed. Forecasts, plans and reviews all take it from here; the simulator does not.

A train enters a step once it has spent its minimum time in the one before, and not before a bound:
its timetable, a reported delay, or another train. An unplanned stop costs it a restart as well.
"""

import math
from collections.abc import Iterable

from dispatchd.railway.dynamics.generic_stock import USUAL_FREIGHT_T
from dispatchd.railway.run import Run
from dispatchd.railway.settings import OperationSettings

PUNCTUAL_S = 300
"""A train that is less late than this counts as punctual."""
BRAKES_AFTER_S = 20
"""A train that has to wait longer than this comes to a stand."""
STALLED_S = 1800
"""What a stop counts as, where the train needs help to get going again."""


def ready_time(entered: int, min_duration: int, bound: int) -> int:
    """When a train can enter the next step, having `entered` one that takes `min_duration` s."""
    return max(entered + min_duration, bound)


def earliest_times(ready: int, bounds: Iterable[int], durations: Iterable[int]) -> list[int]:
    """When a train that is `ready` for the first of some steps enters each, with a clear line."""
    times, before = [], 0
    for bound, duration in zip(bounds, durations, strict=False):
        times.append(ready := ready_time(ready, before, bound))
        before = duration
    return times


def restart_s(rules: OperationSettings, run: Run, step: int) -> int:
    """The time that a train loses if it is stopped in a step that it should run through."""
    train = run.train
    if (run.steps[step].link is None and run.call(step).stands) or step == run.last:
        return 0
    if (loss_s := computed_restart_s(run, step)) is None:
        tonnes = 0 if train.is_passenger else train.mass_t or USUAL_FREIGHT_T
        loss_s = rules.restart_s + round(rules.restart_s_per_1000t * tonnes / 1000)
    return max(loss_s, run.margins_at(step + 1).braking_s)


def computed_restart_s(run: Run, step: int) -> int | None:
    """By physics, for a stop at the end of a step. None where physics is not known."""
    known = run.performance
    if known is None or step == run.last or not known.legs[run.steps[step].call].is_known:
        return None
    return round(min(known.stop_losses[step + 1].restart_s, STALLED_S))


def restricted_s(run: Run, step: int, speed_kmh: float) -> int:
    """The time that a step on a link takes under a speed restriction."""
    link = run.steps[step].link
    return math.ceil(3600 * link.length_km * run.share(step) / speed_kmh - 1e-9) if link else 0

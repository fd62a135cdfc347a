"""Monte Carlo simulation of a timetable under random delays, and its robustness indicators."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dispatchd.analysis.blocking.graph import EventGraph, Headway
from dispatchd.analysis.blocking.period import Period
from dispatchd.analysis.robustness.delays import Delays, DelaySampler, Disturbance, Floats
from dispatchd.analysis.robustness.propagation import DelayPropagation, batches

_Z_95 = 1.96
_NOTICED_S = 1
_ROWS_AT_ONCE = 128


class Estimate(NamedTuple):
    """A mean, and its 95% confidence interval."""

    mean: float
    low: float
    high: float


def ratio(above: Floats, below: Floats | float = 1) -> Estimate | None:
    """The ratio of two means over the same runs, by the delta method."""
    if not (scale := float(np.mean(below))):
        return None
    mean = float(above.mean()) / scale
    error = _Z_95 * float(np.std(above - mean * below, ddof=1)) / abs(scale) / len(above) ** 0.5
    return Estimate(mean, mean - error, mean + error)


def proportion(count: int, runs: int) -> Estimate:
    """With Wilson's interval, which stays sound near 0 and 1."""
    share, doubt = count / runs, _Z_95**2 / runs
    middle = (share + doubt / 2) / (1 + doubt)
    error = (doubt * share * (1 - share) + doubt**2 / 4) ** 0.5 / (1 + doubt)
    return Estimate(share, max(0, middle - error), min(1, middle + error))


class HeadwayKnockOn(NamedTuple):
    headway: Headway
    fails: Estimate
    """The share of runs in which the second train has to wait for the first."""
    knock_on_s: float
    """The mean of that wait, over all runs."""


@dataclass(frozen=True, slots=True)
class DelayStatistics:
    graph: EventGraph
    total_s: Floats
    """For each run, the delay summed over all arrivals and departures."""
    initial_s: Floats
    initially_late: Floats
    built_in_s: float
    """The total delay that the timetable's own conflicts cause with no initial delay."""
    headways: list[HeadwayKnockOn]
    """The most fragile first."""
    propagation: DelayPropagation

    @property
    def indicators(self) -> dict[str, Estimate | None]:
        return {
            "total_delay_min": ratio(self.total_s, 60),
            "delay_per_event_s": ratio(self.total_s, len(self.graph.station_events)),
            "delay_per_initial_min": ratio(self.total_s, self.initial_s),
            "delay_per_late_event_min": ratio(self.total_s / 60, self.initially_late),
        }

    def cut_against(self, other: "DelayStatistics") -> Estimate | None:
        """The share of the other's total delay that this timetable saves."""
        return ratio(other.total_s - self.total_s, other.total_s)

    def lead_over(self, rival: "DelayStatistics", original: "DelayStatistics") -> Estimate | None:
        """This timetable's cut against the original less the rival's, paired run by run."""
        return ratio(rival.total_s - self.total_s, original.total_s)

    def wins_against(self, other: "DelayStatistics") -> Estimate:
        wins = int((self.total_s < other.total_s - _NOTICED_S).sum())
        return proportion(wins, len(self.total_s))


def simulate_delays(
    graph: EventGraph, period: Period, disturbance: Disturbance, runs: int, seed: object
) -> DelayStatistics:
    """Simulate the period `runs` times. The same seed gives the same initial delays."""
    propagation, sampler = DelayPropagation(graph), DelaySampler(graph, period, disturbance)
    headways = [each for each in graph.headways if each.time in period]
    sums, waits = [], np.zeros((len(headways), 2))
    for batch in batches(len(graph), runs):
        initial = sampler.draw(batch, seed)
        delays = propagation.run(initial)
        sums.append(_sums(graph.station_events, initial, delays))
        for row, headway in zip(waits, headways, strict=True):
            wait = propagation.knock_on(initial, delays, headway.arc)
            row += np.count_nonzero(wait >= _NOTICED_S), wait.sum()
    total_s, initial_s, late = np.concatenate(sums, axis=1)
    fragile = [
        HeadwayKnockOn(headway, proportion(int(count), runs), float(wait_s) / runs)
        for headway, (count, wait_s) in zip(headways, waits, strict=True)
    ]
    fragile.sort(key=lambda each: -each.knock_on_s)
    built_in_s = _built_in_s(graph, propagation)
    return DelayStatistics(graph, total_s, initial_s, late, built_in_s, fragile, propagation)


def _sums(events: list[int], initial: Delays, delays: Delays) -> Floats:
    """For each run: total delay, initial delay, and the events that are initially late."""
    sums = np.zeros((3, delays.shape[1]))
    for start in range(0, len(events), _ROWS_AT_ONCE):
        rows = events[start : start + _ROWS_AT_ONCE]
        own = initial[rows]
        sums += [each.sum(0, float) for each in (delays[rows], own, own > 0)]
    return sums


def _built_in_s(graph: EventGraph, propagation: DelayPropagation) -> float:
    if not (propagation.buffers < 0).any():
        return 0
    return float(propagation.run(np.zeros((len(graph), 1), np.float32))[graph.station_events].sum())


class JourneyTimes(NamedTuple):
    """The timetabled and the minimum journey times, each summed over all runs."""

    planned_s: int
    minimum_s: int

    @classmethod
    def of(cls, graph: EventGraph) -> "JourneyTimes":
        planned_s = sum(run.end - run.start for run in graph.runs)
        return cls(planned_s, sum(run.minimum_s() for run in graph.runs))

    @property
    def reserves_s(self) -> int:
        return self.planned_s - self.minimum_s


def reserves_per_delay_saved(before: DelayStatistics, after: DelayStatistics) -> float | None:
    """Minutes of reserve added for each minute of total delay saved, if any is."""
    saved_s = float(before.total_s.mean() - after.total_s.mean())
    added_s = JourneyTimes.of(after.graph).reserves_s - JourneyTimes.of(before.graph).reserves_s
    return added_s / saved_s if saved_s > 0 else None

"""The plan's crossings with their chances, and warnings of the buffers that delay has worn thin.

A figure stands until it is clearly wrong, and a warning that has ended does not come back, so
that neither flickers.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import islice
from statistics import median
from typing import NamedTuple

import numpy as np

from dispatchd.advice.advice import Advice, Effect, advice_id, buffer_text
from dispatchd.advice.buffer_values import values_of
from dispatchd.advice.headway_risk import Succession, successions
from dispatchd.advice.headways import Headways
from dispatchd.railway.clock import duration_text, hhmm
from dispatchd.railway.run import RunId
from dispatchd.railway.wording import joined, phrase, sentences

MOST_WARNINGS = 3
_ACTIONS = "watch_crossing", "protect_buffer"
_STEP_PCT = 5
_RECOVERED_PCT = 5
"""A warning ends when the chance is this far above that at which one begins."""
_WARN_AHEAD_S = 1800


class Spot(NamedTuple):
    """Where two trains cross or follow each other, with the chance that neither waits."""

    id: str
    tightest: Succession
    wanted_s: int
    holds_pct: int


class Crossing(NamedTuple):
    trains: tuple[str, str]
    """The second leaves when the first has arrived."""
    station: str
    time: int
    buffer_s: int
    wanted_s: int
    holds_pct: int


@dataclass(frozen=True, slots=True)
class Fragility:
    crossings: Mapping[str, Crossing] = field(default_factory=dict)
    warnings: Mapping[str, Advice] = field(default_factory=dict)
    chances: Mapping[str, int] = field(default_factory=dict)
    warned: Mapping[str, bool] = field(default_factory=dict)
    """The spots that had a warning earlier, and whether it said that they are worth protecting."""

    def with_open(self, advice: Mapping[str, Advice]) -> "Fragility":
        """The open advice says which warnings stand, for it outlives a restart."""
        warnings = {name: each for name, each in advice.items() if each.action in _ACTIONS}
        worth = {name: each.action == _ACTIONS[True] for name, each in warnings.items()}
        return Fragility(self.crossings, warnings, self.chances, {**self.warned, **worth})


def assess(
    headways: Headways, before: Fragility, advised: Collection[frozenset[RunId]], settled: bool
) -> Fragility:
    """Pairs that are `advised` on already get no warning. New ones wait for a `settled` plan."""
    spots = list(_spots(headways, before.chances))
    warned = {each.id: before.warned[each.id] for each in spots if each.id in before.warned}
    at_risk = [
        each
        for each in spots
        if _is_at_risk(headways, each, each.id in before.warnings) and _runs(each) not in advised
    ]
    shown = [(each, warned[each.id]) for each in at_risk if each.id in before.warnings]
    if settled and (new := [each for each in at_risk if each.id not in warned]):
        shown += islice(_by_worth(headways, spots, new), max(0, MOST_WARNINGS - len(shown)))
    return Fragility(
        {each.id: _crossing(each) for each in spots if each.tightest.opposing},
        {each.id: _warning(headways, each, worth) for each, worth in shown},
        {each.id: each.holds_pct for each in spots},
        warned,
    )


def _spots(headways: Headways, shown: Mapping[str, int]) -> Iterator[Spot]:
    """A crossing holds if neither train has to wait. Two trains are one spot, at the place
    where they are closest."""
    situation, found = headways.schedule.situation, defaultdict(list)
    until = situation.now + 60 * situation.area.settings.advice.lookahead_min
    for each in successions(headways, until):
        runs = sorted((each.first.departure.run, each.second.departure.run))
        found[each.opposing, *runs].append(each)
    for subject, own in found.items():
        name, tightest = advice_id("buffer", *subject), min(own, key=lambda each: each.buffer_s)
        fails = own[0].fails if len(own) == 1 else np.any([each.fails for each in own], axis=0)
        holds_pct = 100 - 100 * np.count_nonzero(fails) / len(fails)
        if name not in shown or abs(holds_pct - shown[name]) >= _STEP_PCT:
            stated = _STEP_PCT * round(holds_pct / _STEP_PCT)
        else:
            stated = shown[name]
        yield Spot(
            name, tightest, headways.wanted_s(tightest.first.path, tightest.second.path), stated
        )


def _runs(spot: Spot) -> frozenset[RunId]:
    return frozenset(each.departure.run for each in spot.tightest[:2])


def _is_at_risk(headways: Headways, spot: Spot, warning: bool) -> bool:
    """Delay has eaten into a thin buffer, and the second train is not being held yet."""
    situation, (first, second, buffer_s, _) = headways.schedule.situation, spot.tightest
    rules = situation.area.settings.advice
    if buffer_s >= spot.wanted_s or spot.holds_pct >= rules.fragile_pct + _RECOVERED_PCT * warning:
        return False
    path, entries = situation.paths[first.path], headways.schedule.entries[second.path]
    late_s = first.leave - path.run.steps[path.stages[first.stages.stop].step].due
    worn_s = late_s - max(0, second.enter - second.due) * bool(buffer_s)
    waits_s = sum(entries[stage].wait for stage in second.stages)
    if not path.is_ahead(first.stages.stop) or waits_s >= max(1, rules.min_hold_s):
        return False
    if warning:
        return worn_s > 0
    return worn_s >= max(1, rules.min_hold_s) and second.enter <= situation.now + _WARN_AHEAD_S


def _by_worth(
    headways: Headways, spots: list[Spot], new: list[Spot]
) -> Iterator[tuple[Spot, bool]]:
    """The most valuable first. The better half of all thin buffers are worth protecting. Of the
    others, only crossings are warned of."""
    thin = [each for each in spots if each.tightest.buffer_s < each.wanted_s]
    values = values_of(headways.schedule.situation, [each.tightest[:2] for each in thin])
    value_of, middle = {e.id: value for e, value in zip(thin, values, strict=True)}, median(values)
    for spot in sorted(new, key=lambda each: -value_of[each.id]):
        if (worth := value_of[spot.id] >= middle) or spot.tightest.opposing:
            yield spot, worth


def _crossing(spot: Spot) -> Crossing:
    first, second, buffer_s, _ = spot.tightest
    trains = first.departure.run.train, second.departure.run.train
    return Crossing(trains, second.station, second.enter, buffer_s, spot.wanted_s, spot.holds_pct)


def _warning(headways: Headways, spot: Spot, worth: bool) -> Advice:
    situation, (first, second, buffer_s, _) = headways.schedule.situation, spot.tightest
    area = situation.area
    ahead, behind = (situation.paths[each.path].run for each in (first, second))
    one, other, here = ahead.train.label, behind.train.label, area.station_name(second.station)
    said = {
        "first": one,
        "second": other,
        "station": here,
        "time": hhmm(second.enter, area.zone),
        "buffer": buffer_text(buffer_s),
        "wanted": duration_text(spot.wanted_s),
        "percent": spot.holds_pct,
    }
    risk = (
        phrase(
            "The crossing of {first} and {second} at {station} at {time} has {buffer} where "
            "{wanted} is wanted, and holds with a chance of {percent}%.",
            **said,
        )
        if spot.tightest.opposing
        else phrase(
            "The gap from {first} to {second} at {station} at {time} has {buffer} where "
            "{wanted} is wanted, and holds with a chance of {percent}%.",
            **said,
        )
    )
    mend = (
        phrase("Give {train} a clear run and short stops.", train=one)
        if worth
        else phrase("Be ready to hold {train}.", train=other)
    )
    return Advice(
        id=spot.id,
        action=_ACTIONS[worth],
        needs_act=False,
        trains=(ahead.id.train, behind.id.train),
        runs=(ahead.id, behind.id),
        station=second.station,
        decide_by=max(situation.now, second.enter),
        text=sentences(instruction=joined(" ", [mend, risk])),
        accept=Effect(),
        reject=Effect(),
        buffer_s=buffer_s,
        buffer_wanted_s=spot.wanted_s,
    )

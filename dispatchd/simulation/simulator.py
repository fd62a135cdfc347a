"""A discrete-event simulator of an area's trains. It times them apart from the planner."""

from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import accumulate
from typing import NamedTuple

from dispatchd import events
from dispatchd.live.incidents import Incidents
from dispatchd.live.progress import NO_END
from dispatchd.railway.area import Area
from dispatchd.railway.restrictions import slowed_s
from dispatchd.railway.run import lay_out
from dispatchd.railway.running import restart_s
from dispatchd.railway.sections import Section
from dispatchd.simulation.interlocking import Interlocking
from dispatchd.simulation.scenario import OwnRunning, Scenario
from dispatchd.simulation.signallers import Authority, Signaller
from dispatchd.simulation.simulated_train import SimulatedTrain
from dispatchd.simulation.units import Units

_BRAKES_AFTER_S = 20
_OfOneTrain = events.DelayReport | events.Failure | events.Cancellation


class _Move(NamedTuple):
    time: int
    train: SimulatedTrain
    sections: tuple[Section, ...]
    blocker: SimulatedTrain | None
    has_stood: bool


class Simulator:
    """Moves a scenario's trains as the signaller and the interlocking allow. Unix seconds."""

    def __init__(
        self, area: Area, scenario: Scenario, signaller: Signaller, start: int = 0
    ) -> None:
        """Before `start`, trains run to time without asking."""
        self.area, self.signaller, self._start = area, signaller, start
        own = ((run, scenario.own_runnings.get(run.id, OwnRunning())) for run in scenario.runs)
        self.trains = [SimulatedTrain(run, how, run.last) for run, how in own]
        self.running = list(self.trains)
        news = [(each, True) for each in scenario.news]
        news += ((each, False) for each in scenario.reported_only)
        self._news = deque(sorted(news, key=lambda item: item[0].time))
        self._booked = {each: each.run for each in self.trains}
        self.interlocking, self._incidents = Interlocking(area), Incidents()
        self.units = Units(area, self.trains, self.interlocking, scenario.shunt_s)
        self.time = 0
        """Nothing more happens before this."""

    def advance(self, now: int) -> list[events.Event]:
        """All that happens up to `now`, as a feed would report it."""
        reports: list[events.Event] = []
        while (time := self.next_time()) <= now:
            self.time = max(self.time, time)
            if self._news and self._news[0][0].time == time:
                event, comes_true = self._news.popleft()
                reports.append(event)
                if comes_true:
                    self.obey(event)
            elif self.units.next_shunt() <= time:
                reports += self.units.shunt(self.time)
            else:
                reports += self._make(min(self._moves(), key=lambda move: move.time))
        self.time = max(self.time, now)
        if now >= self._start:
            reports += self.signaller.requests(self.running, now)
        return reports

    def next_time(self) -> int:
        """When something happens next, unless a route is set before."""
        news = self._news[0][0].time if self._news else NO_END
        shunt = max(self.time, self.units.next_shunt())
        return min([news, shunt, *(move.time for move in self._moves())])

    def standstill_since(self) -> int:
        """Since when a train has been ready and none has moved. It lies ahead while a closure has
        yet to end, or a train under way takes its own time."""
        under_way = (each.ready for each in self.running if each.step > 0)
        ends = (each.end for each in self._incidents if each.start <= self.time)
        moved = (each.entered[-1] for each in self.trains if each.entered)
        first_ready = min((each.ready for each in self.running), default=NO_END)
        return max([first_ready, *moved, *(e for e in (*under_way, *ends) if e < NO_END)])

    def transmit(self, train: SimulatedTrain, reports: list[events.Event]) -> list[events.Event]:
        """What the feed delivers of the reports of one move. By default, all of them."""
        return reports

    def obey(self, event: events.Event) -> None:
        """Make a reported delay, failure, cancellation, closure or restriction come true."""
        if isinstance(event, events.Closure | events.SpeedRestriction):
            with suppress(events.RefusedEventError):
                self._incidents.report(self.area.network, event)
        elif isinstance(event, _OfOneTrain) and (train := self._meant(event)):
            if isinstance(event, events.Cancellation):
                self._cancel(train, event)
                self.running = [each for each in self.trains if each.is_running]
                self.units.review(self.time)
            elif isinstance(event, events.Failure):
                train.held[max(train.step + 1, 1)] = event.end or NO_END
            elif (step := _step_at(train, event.station)) is not None:
                step = min(step + 1, train.run.last)
                train.held[step] = train.run.steps[step].due + event.delay_s

    def _meant(self, event: _OfOneTrain) -> SimulatedTrain | None:
        """A train that was cut short can run on only until it is shunted away."""
        lifted = isinstance(event, events.Cancellation) and event.lifted
        there = (each for each in self.trains if each.under or each.step < 0)
        for train in there if lifted else self.running:
            if train.run.id.train == event.train and event.date in (None, train.run.id.date):
                return train
        return None

    def _cancel(self, train: SimulatedTrain, event: events.Cancellation) -> None:
        if event.lifted:
            if train.step < 0 and train.run is not self._booked[train] and not train.under:
                train.reroute(self._booked[train])
            train.cancelled, train.last = False, train.run.last
            return
        if event.until is not None:
            self._start_short(train, event.until)
        if event.station is not None or event.until is None:
            step = _step_at(train, event.station)
            train.cancelled, train.last = step == 0, step or train.last

    def _start_short(self, train: SimulatedTrain, station: str) -> None:
        run, step = train.run, _step_at(train, station)
        if train.step < 0 and step and step < run.last:
            first, *rest = run.train.calls[run.steps[step].call :]
            calls = replace(first, arrival=first.departure, stop=True), *rest
            self._news.extendleft((each, False) for each in self.units.take_away(train, self.time))
            train.reroute(lay_out(self.area, replace(run.train, calls=calls), run.id.date))

    def _moves(self) -> Iterator[_Move]:
        for train in self.running:
            step, ready = max(train.step + 1, 1), train.ready
            authority: Authority | None = Authority(0)
            if train.is_signalled(step) and ready >= self._start:
                authority = self.signaller.authority(train, step)
            if authority is None:
                continue
            choices = self._choices(train, tuple(map(self._section, authority.sections)))
            moves = (self._move(train, each, ready, authority.since) for each in choices)
            if move := min(filter(None, moves), key=lambda each: each.time, default=None):
                yield move

    def _choices(
        self, train: SimulatedTrain, given: tuple[Section, ...]
    ) -> list[tuple[Section, ...]]:
        """Where a train may go with the sections `given`. On a link, it keeps to its track."""
        steps, step = train.run.steps, train.step + 1
        if step == 0:
            tracks = train.under[:1] or given[:-1] or steps[0].sections
            return [(track, (given or steps[1].sections[:1])[-1]) for track in tracks]
        if given:
            return [given[-1:]]
        if steps[step].link and steps[step - 1].link:
            return [(train.run.block_on(train.sections[-1].track, step),)]
        waiting = [each.under[:1] for each in self.units.partners(train, step) if each.under]
        return waiting or [(section,) for section in steps[step].sections]

    def _section(self, named: str | Section) -> Section:
        return self.area.network.sections[named] if isinstance(named, str) else named

    def _move(
        self, train: SimulatedTrain, sections: tuple[Section, ...], ready: int, allowed: int
    ) -> _Move | None:
        partners = self.units.partners(train, train.step + len(sections))
        clear = self.interlocking.clear_from(train, sections, partners)
        if clear is None:
            return None
        approach_s, braking_s, _ = train.run.margins_at(train.step + len(sections))
        in_time = clear[0] + approach_s
        time = max(ready, allowed, in_time - braking_s, self.time)
        for closure in sorted(self._incidents, key=lambda each: each.start):
            shut = not closure.speed_kmh and closure.overlaps(time, time + 1)
            if shut and closure.sections.intersection(sections).difference(train.under):
                time = closure.end
        has_stood = time > ready + _BRAKES_AFTER_S
        time = time if has_stood else max(time, in_time)
        return _Move(time, train, sections, clear[1] if time > ready else None, has_stood)

    def _make(self, move: _Move) -> list[events.Event]:
        time, train, sections, blocker, has_stood = move
        wait = time - train.ready
        before = train.under or sections[:-1]
        self.interlocking.move(train, sections, time, has_stood)
        for section in sections:
            train.entered.append(time)
            train.sections.append(section)
            train.waits.append((wait, blocker) if train.step else (0, None))
        rules = self.area.settings.operation
        restart = restart_s(rules, train.run, train.step - 1) if has_stood else 0
        train.clear_at = time + self._duration(train) + restart
        if train.finished:
            self.running = [each for each in self.running if each is not train]
        if train.run.steps[train.step].link is None:
            self.units.settle(time)
        left = [each for each in before if not self.interlocking.holders(each)]
        return self.transmit(train, list(train.reports(left)))

    def _duration(self, train: SimulatedTrain) -> int:
        """By physics, a restriction tells on the steps before and after its own as well."""
        run, step, seconds = train.run, train.step, train.duration(train.step)
        restrictions = [each for each in self._incidents if each.speed_kmh]
        if not restrictions:
            return seconds
        ahead = map(train.duration, range(step, run.last + 1))
        times = [*train.entered[:-1], *accumulate(ahead, initial=train.entered[-1])]
        limits = {
            limit
            for each in restrictions
            for n in (range(run.last) if run.performance else [step])
            if each.overlaps(times[n], times[n + 1])
            if (limit := each.limit(run, n))
        }
        return slowed_s(run, {step: seconds}, limits)[step]


def _step_at(train: SimulatedTrain, station: str | None) -> int | None:
    """The step of a train's present or next call at a station, or at any."""
    run = train.run
    ahead = (step for step in run.station_steps if step >= train.step)
    return next((n for n in ahead if station in (None, run.call(n).station)), None)

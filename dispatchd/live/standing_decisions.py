"""The dispatcher's verdicts and pins, for as long as they bind the plans."""

from collections.abc import Collection
from dataclasses import replace

from dispatchd.events import Pin, RefusedEventError
from dispatchd.live import amendments, matching
from dispatchd.live.anomalies import RecentAnomalies
from dispatchd.live.decisions import (
    Move,
    Order,
    StandingDecision,
    crossing_at,
    order_at,
    with_decision,
)
from dispatchd.live.progress import Progress
from dispatchd.live.register import TrainRegister
from dispatchd.live.rerouting import same_steps
from dispatchd.railway.run import Run, RunId
from dispatchd.railway.sections import Section

CHANGED_MUCH_S = 300
_SILENCED_S = 3600


class Decisions:
    """The standing decisions, by the id of their advice or pin.

    Each stays with its trains, station and visit. When one can no longer be kept, it is dropped,
    and an anomaly tells the dispatcher.
    """

    def __init__(self, register: TrainRegister, anomalies: RecentAnomalies) -> None:
        self._register, self._anomalies = register, anomalies
        self.standing: dict[str, StandingDecision] = {}

    def add(self, key: str, decision: StandingDecision) -> None:
        self.standing = with_decision(self.standing, key, decision)

    def pin(self, progress: Progress, pin: Pin, track: Section | None) -> None:
        """Fix what a train does at its next visit to a station, or lift all that is fixed."""
        call = matching.next_call(progress, pin.station)
        step = progress.run.station_steps[call]
        if pin.before is not None and pin.crosses is not None:
            raise RefusedEventError("give before or crosses, not both")
        if pin.end is not None:
            progress = amendments.held(progress, call, pin.end, pin.time)
        if track is not None:
            progress = replace(progress, pinned={**progress.pinned, step: track})
        if other := pin.before or pin.crosses:
            self._pin_order(progress, call, other, pin)
        elif track is None and pin.end is None:
            self._lift_order(progress.run, call)
            pinned = {n: each for n, each in progress.pinned.items() if n != step}
            holds = {n: each for n, each in progress.holds.items() if n != step + 1}
            progress = replace(progress, pinned=pinned, holds=holds)
        self._register.put(progress)

    def _pin_order(self, progress: Progress, call: int, train: str, pin: Pin) -> None:
        """A crossing replaces every decision on the order of its two trains."""
        run, step = progress.run, progress.run.station_steps[call]
        other = self._register.nearest(train, run.steps[step].due)
        if other is None or other.run.id == run.id:
            raise RefusedEventError(f"{train} is no other train of the timetable")
        other_call, runs = _call_near(other, pin.station, run, step), (run.id, other.run.id)
        if pin.crosses:
            *arrival, order = crossing_at(progress, other, call, other_call)
            self.standing = {k: e for k, e in self.standing.items() if {*e.runs} != {*runs}}
        else:
            arrival, order = [], order_at(progress, other, call, other_call)
            self._lift_order(run, call)
        self._register.put(other)
        decision = StandingDecision(runs, True, order, is_pin=True, by=pin.by)
        key = _pin_key(run, call) + (f" {other.run.id}" if pin.crosses else "")
        self.add(key, decision._replace(arrival=next(iter(arrival), None)))

    def _lift_order(self, run: Run, call: int) -> None:
        leaving, crossings = _leaving(run, call), _pin_key(run, call) + " "
        self.standing = {
            key: each
            for key, each in self.standing.items()
            if not key.startswith(crossings)
            if not (each.is_pin and each.order and each.order.first == leaving)
        }

    def basis(self, runs: tuple[RunId, ...]) -> tuple[int, ...]:
        """When each run would end, with the line to itself."""
        known = [self._register.runs.get(run) for run in runs]
        return tuple(each.unhindered()[-1] if each and each.active else 0 for each in known)

    def follow(self, before: Progress, after: Progress, now: int) -> None:
        """Keep the decisions about a run with their stations, now that it has other calls."""
        steps, label = same_steps(before.run, after.run), after.run.train.label
        for key, each in list(self.standing.items()):
            if each.order and after.run.id in each.order.runs:
                if order := each.order.renumbered(after.run.id, steps):
                    arrival = each.arrival and each.arrival.renumbered(after.run.id, steps)
                    self.standing[key] = each._replace(order=order, arrival=arrival)
                elif self._is_ahead(each.order, before):
                    self.lapse(key, f"{label} no longer runs that way", now, before)
                else:
                    del self.standing[key]
        for step, track in before.pinned.items():
            if step > before.step and step not in steps:
                self._tell_of_track(before, track, "it no longer runs that way", now)

    def review(self, now: int, unusable: Collection[Section]) -> None:
        """Drop what is over, and what cannot be kept, such as a pin to an `unusable` track."""
        for key, each in list(self.standing.items()):
            if why := each.order and self._broken(each.order):
                self.lapse(key, why, now)
            elif not self._stands(each, now):
                del self.standing[key]
        for progress in self._register if unusable else ():
            gone = {n: e for n, e in progress.pinned.items() if n > progress.step and e in unusable}
            for track in gone.values():
                self._tell_of_track(progress, track, "that track is blocked", now)
                pinned = {n: each for n, each in progress.pinned.items() if n not in gone}
                self._register.put(replace(progress, pinned=pinned))

    def lapse(self, key: str, why: str, now: int, before: Progress | None = None) -> None:
        """Drop a decision on an order, and say why. `before` is a run as it was when decided."""
        order = self.standing.pop(key).order
        runs = self._register.runs | ({before.run.id: before} if before else {})
        if order is None or not runs.keys() >= set(order.runs):
            return
        first, second = (runs[run].run for run in order.runs)
        station = second.call(min(order.second.step, second.last)).station
        text = (
            f"The decision that {second.train.label} waits for {first.train.label} at "
            f"{self._register.area.station_name(station)} no longer stands: {why}."
        )
        self._anomalies.note("decision_lapsed", second.id.train, station, now, text, first.id.train)

    def _tell_of_track(self, progress: Progress, track: Section, why: str, now: int) -> None:
        text = f"The decision that {progress.run.train.label} uses {track} no longer stands: {why}."
        self._anomalies.note("decision_lapsed", progress.run.id.train, track.name, now, text)

    def _is_ahead(self, order: Order, before: Progress) -> bool:
        first = (
            before if order.first.run == before.run.id else self._register.runs.get(order.first.run)
        )
        return first is not None and first.step < order.first.step

    def _broken(self, order: Order) -> str:
        """Why an order whose first move is still to be made cannot be kept, if it cannot."""
        first, second = (self._register.runs.get(run) for run in order.runs)
        if first is None or second is None or first.step >= order.first.step:
            return ""
        if second.step >= order.second.step:
            return f"{second.run.train.label} has gone first"
        gone = [each.run.train.label for each in (first, second) if each.cancelled]
        return f"{gone[0]} is cancelled" if gone else ""

    def _stands(self, decision: StandingDecision, now: int) -> bool:
        """A rejection ends when the times of its trains change much, so that advice may return."""
        runs = [self._register.runs.get(run) for run in decision.runs]
        if not runs:
            return now < decision.time + _SILENCED_S
        if not any(each and not each.finished for each in runs):
            return False
        pairs = zip(decision.basis, self.basis(decision.runs), strict=False)
        return all(abs(then - present) <= CHANGED_MUCH_S for then, present in pairs)


def _pin_key(run: Run, call: int) -> str:
    due = run.steps[run.station_steps[call]].due
    return f"pin {run.id} {run.train.calls[call].station} {due}"


def _leaving(run: Run, call: int) -> Move:
    return Move(run.id, min(run.station_steps[call] + 1, run.last))


def _call_near(progress: Progress, station: str, other: Run, step: int) -> int:
    """Of the visits that a train has yet to end, the one that is due nearest another's step."""
    calls, run = matching.calls_at(progress, station), progress.run
    ahead = [n for n in calls if run.station_steps[n] >= progress.step] or calls[-1:]
    return min(ahead, key=lambda n: abs(run.departure(n) - other.steps[step].due))

"""What has come of a decision by now, and whether it can still be undone."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property

from dispatchd.engine.history.entry import Entry, Reason, Result
from dispatchd.engine.history.facts import AT_VISIT, INCIDENTS, Change, Facts, Key, station_step
from dispatchd.engine.saved_state.encoding import Plain
from dispatchd.live.progress import Progress
from dispatchd.live.state import LiveState

_EARLY_S = 60
_AS_DECIDED = ("gone", "over")
_OWN_FACTS = {
    "decision": ("ruling", "track"),
    "pin": ("ruling", "track", "hold"),
    "cancellation": ("cancelled", "start", "end"),
}
"""What each kind of event is about, where that is not its own name. The rest are side effects."""


class Review:
    """Judges entries, which are given the oldest first, against the state of one moment."""

    def __init__(self, state: LiveState, entries: Iterable[Entry]) -> None:
        self._state, self._entries, self._facts = state, entries, Facts(state)

    def result(self, entry: Entry) -> Result:
        """Of one that was in force. It still is while any part of it is."""
        now, own = self._state.now, _own_changes(entry)
        if not own:
            return Result("carried_out" if entry.changes else "no_effect", now)
        if entry.outcome and all(_binds_nothing(each.after) for each in own):
            if entry.outcome["outcome"] == "followed":
                was_hold = any(each.get("card", {}).get("is_hold") for each in entry.events)
                return Result("carried_out", now, Reason("over") if was_hold else None)
            if entry.outcome["outcome"] == "overtaken":
                return Result("lapsed", now, Reason("not_needed"))
        results = [self._result(entry, each) for each in own]
        if None in results:
            return entry.result
        return min(filter(None, results), key=lambda each: each.state == "carried_out")

    def obstacle(self, entry: Entry) -> Reason | None:
        """Why it cannot be undone, if it cannot."""
        state, own = entry.result.state, _own_changes(entry)
        if state in ("undone", "no_effect"):
            return Reason(state)
        if entry.result.decision:
            return Reason("later_decision")
        if entry.result.why:
            return entry.result.why
        for change in (each for each in entry.changes if not each.is_of_vehicles):
            if self._later(entry, change):
                return Reason("later_decision")
            if change in own or not own:
                why = self._past(change.key, change.after or change.before, entry.time)
                if why or self._facts[change.key] != change.after:
                    return why or self._lapse(change)
        return Reason("moved") if _clears(entry) and not self.is_in_place(entry) else None

    def is_in_place(self, entry: Entry) -> bool:
        """Whether the vehicles that it moved are still where it left them."""
        return all(self._facts[e.key] == e.after for e in entry.changes if e.is_of_vehicles)

    def to_put_back(self, entry: Entry) -> list[Change]:
        """Of one that can be undone. What a report has changed since stays as reported."""
        in_place = self.is_in_place(entry)
        return [
            each
            for each in entry.changes
            if (in_place if each.is_of_vehicles else self._facts[each.key] == each.after)
        ]

    def _result(self, entry: Entry, change: Change) -> Result | None:
        now, why = self._state.now, self._past(change.key, change.after, entry.time)
        if self._facts[change.key] != change.after:
            if later := self._later(entry, change):
                if change.kind in _kinds(later):
                    return Result("replaced", later.time, None, later.id, later.by)
                return Result("lapsed", later.time, why or self._lapse(change), later.id, later.by)
            why = why or self._lapse(change)
        if why is None:
            return None
        if why.code == "cancelled" and (cause := self._cancellation(entry, change)):
            return Result("lapsed", cause.time, why, cause.id, cause.by)
        if why.code == "later_report":
            return Result("replaced", now, why)
        return Result("carried_out" if why.code in _AS_DECIDED else "lapsed", now, why)

    @cached_property
    def _touched(self) -> dict[Key, list[Entry]]:
        found = defaultdict(list)
        for entry in (each for each in self._entries if each.result.state != "undone"):
            for change in entry.changes:
                for key in (change.key, *_pair(change, change.after)):
                    found[key].append(entry)
        return found

    def _later(self, entry: Entry, change: Change) -> Entry | None:
        """The next decision on the same fact, or on two trains whose order would be put back."""
        keys = (change.key, *_pair(change, change.before))
        rivals = (each for key in keys for each in self._touched.get(key, ()))
        return next((each for each in rivals if each.number > entry.number), None)

    def _cancellation(self, entry: Entry, change: Change) -> Entry | None:
        """The later decision that has cancelled the run which a fact is about, or its rest."""
        cuts = (Change((kind, change.key[1]), None, True) for kind in ("cancelled", "end"))
        return next(filter(None, (self._later(entry, each) for each in cuts)), None)

    def _lapse(self, change: Change) -> Reason:
        """Why a fact is no longer as decided, though its time has not passed."""
        if change.kind == "ruling":
            return Reason("times_changed")
        return Reason("blocked" if change.kind == "track" else "later_report")

    def _past(self, key: Key, value: Plain, decided: int) -> Reason | None:
        """Why a fact no longer bears on what is to come, if so."""
        kind, now = key[0], self._state.now
        if kind in INCIDENTS:
            return Reason("over") if value["end"] <= now else None
        if kind == "ruling":
            return self._ruling_past(value, decided)
        if kind == "mode":
            return None
        progress = self._facts.progress(key[1])
        if progress is None or (kind == "failure" and value <= now):
            return Reason("over")
        if kind in AT_VISIT:
            return _visit_past(progress, key, value)
        if kind == "failure":
            return None if progress.failed_until else _of(progress, "gone")
        return self._cut_past(progress, kind)

    def _ruling_past(self, ruling: Plain, decided: int) -> Reason | None:
        """A hold for a train that was on its way already lasts until the held one has left."""
        if not ruling["order"]:
            runs = list(map(self._facts.progress, ruling["runs"]))
            return Reason("over") if runs and all(not e or e.finished for e in runs) else None
        # A crossing has two orders, and either may be the later.
        orders = [ruling["order"], *([ruling["arrival"]] if ruling["is_pin"] else ())]
        reasons = [self._order_past(each, decided) for each in orders if each]
        lapse = next((each for each in reasons if each and each.code != "gone"), None)
        return lapse or (reasons[0] if all(reasons) else None)

    def _order_past(self, order: Plain, decided: int) -> Reason | None:
        moves = []
        for run, visit, steps in order[:2]:
            if (progress := self._facts.progress(run)) is None:
                return Reason("over")
            step = station_step(progress, visit)
            if progress.cancelled or step is None or step + steps > progress.run.last:
                return _of(progress, "cancelled" if progress.cancelled else "rerouted")
            moves.append((progress, progress.passed.get(step + steps)))
        (first, led), (second, followed) = moves
        if followed and not (led and led.time <= followed.time):
            return _of(second, "gone_first")
        if led and led.time > decided:
            return _of(first, "gone")
        return _of(second, "gone") if followed else None

    def _cut_past(self, progress: Progress, kind: str) -> Reason | None:
        run, now, whole = progress.run, self._state.now, progress.uncut or progress.run.train
        end = run.end + whole.calls[-1].arrival - run.train.calls[-1].arrival
        is_standing = progress.finished or progress.step < 0
        if is_standing and now > end + max(0, progress.known_delay_s):
            return Reason("over")
        if kind == "start" and progress.is_seen and (progress.step or not progress.formed_by):
            return _of(progress, "gone")
        if kind == "end" and progress.finished:
            left = (e.second for e in self._state.units.onward(progress) if e.steps and e.is_over)
            return next((_of(each, "gone") for each in left), None)
        return None


def _visit_past(progress: Progress, key: Key, value: Plain) -> Reason | None:
    kind, step = key[0], station_step(progress, key[2])
    ends_here = progress.stays and progress.finished and step == progress.run.last
    if progress.cancelled or (ends_here and kind != "track"):
        return _of(progress, "cancelled")
    if step is None:
        return _of(progress, "rerouted")
    if kind == "track" and (passage := progress.passed.get(step)):
        is_other = passage.track_known and passage.section.name != value
        return _of(progress, "other_track" if is_other else "gone")
    if kind != "track" and (progress.step > step or progress.step == progress.run.last):
        left = progress.passed[min(step + 1, progress.step)].time
        return _of(progress, "left_early" if kind == "hold" and left < value - _EARLY_S else "gone")
    return None


def _of(progress: Progress, code: str) -> Reason:
    return Reason(code, progress.run.train.label)


def _kinds(entry: Entry) -> set[str]:
    return {kind for e in entry.events for kind in _OWN_FACTS.get(e["type"], (e["type"],))}


def _clears(entry: Entry) -> bool:
    types = {each["type"] for each in entry.events}
    return bool(types & {"clearance", "decision"}) and any(e.is_of_vehicles for e in entry.changes)


def _binds_nothing(value: Plain) -> bool:
    """Whether it is a verdict that says nothing on the order of trains."""
    return isinstance(value, dict) and "accepted" in value and not value["order"]


def _own_changes(entry: Entry) -> list[Change]:
    """What a decision has put in force. A lifting or a clearance has put nothing."""
    kinds = _kinds(entry)
    own = [each for each in entry.changes if each.kind in kinds and each.after is not None]
    binding = [each for each in own if not _binds_nothing(each.after)]
    return binding if binding or _clears(entry) else own


def _pair(change: Change, value: Plain) -> Iterator[Key]:
    if change.kind == "ruling" and value and value["order"]:
        yield "pair", *sorted(value["runs"])

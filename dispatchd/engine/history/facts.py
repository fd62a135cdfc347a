"""The live state as named facts, so that what a decision has changed can be listed and put back.

Keys and values are in their stored form. A place on a run is named by its visit to a station,
which stays the same when the run is cut short.

| kind | named by | value, or None |
|---|---|---|
| ruling | its key | a verdict, or a pin on the order of trains |
| closure, speed_restriction | its id | the incident |
| mode | station | "manual" |
| track, hold, delay | run, visit | the section; until when; when reported, and the seconds |
| cancelled, failure | run | true; until when |
| start, end | run | the visit at which it is cut |
| place | run | where the train is |
| section | its name | who is in it, and when it was last left |
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from dispatchd.engine.saved_state import encoding
from dispatchd.engine.saved_state.encoding import Plain
from dispatchd.live.decisions import Move, Order
from dispatchd.live.progress import Progress
from dispatchd.live.rerouting import same_calls
from dispatchd.live.state import LiveState
from dispatchd.railway.train import Train

Key = tuple[str, ...]

INCIDENTS = ("closure", "speed_restriction")
AT_VISIT = ("track", "hold", "delay")
OF_RUN = (*AT_VISIT, "cancelled", "failure", "start", "end", "place")
PLACE = ("step", "passed", "lost", "retired", "tail", "formed_by", "clear_at", "presumed_from")


class Change(NamedTuple):
    key: Key
    before: Plain
    after: Plain

    @property
    def kind(self) -> str:
        return self.key[0]

    @property
    def is_of_vehicles(self) -> bool:
        """Whether it says where vehicles are, which any report may overrule."""
        return self.kind in ("place", "section")


def visits_of(train: Train) -> list[str]:
    """A name for each call: how often the train was at that station before, and the station."""
    path = train.path
    return [f"{path[:n].count(station)} {station}" for n, station in enumerate(path)]


def visits(progress: Progress) -> list[str]:
    """Of the calls that a run makes now, counted over its whole timetable."""
    own = visits_of(progress.run.train)
    if progress.uncut is None:
        return own
    whole, same = visits_of(progress.uncut), same_calls(progress.run.train, progress.uncut)
    return [whole[same[n]] if n in same else name for n, name in enumerate(own)]


def station_step(progress: Progress, visit: str) -> int | None:
    names = visits(progress)
    return progress.run.station_steps[names.index(visit)] if visit in names else None


class Facts:
    """The facts as they are at one moment. Each is put in its stored form only when asked for."""

    def __init__(self, state: LiveState) -> None:
        self.now, self.runs = state.now, dict(state.register.runs)
        self._rulings, self._manual = dict(state.decisions.standing), set(state.manual)
        self._incidents = {
            ("closure" if is_closure else "speed_restriction", name): incident
            for (name, is_closure), (_, incident) in state.incidents.known.items()
            if incident.sections and incident.end > state.now
        }
        self._sections, self._left_at = state.area.network.sections, dict(state.occupancy.left_at)
        self._occupants = defaultdict(list)
        for section, holder, occupant in state.occupancy:
            self._occupants[section.name].append((holder, occupant))
        self._of_runs: dict[str, dict[Key, Plain]] = {}

    def __getitem__(self, key: Key) -> Plain:
        kind, name = key[:2]
        if kind in OF_RUN:
            return self._of_run(name).get(key)
        if kind in INCIDENTS:
            incident = self._incidents.get((kind, name))
            return incident and encoding.of_incident(0, incident)
        if kind == "mode":
            return "manual" if name in self._manual else None
        return self._ruling(name) if kind == "ruling" else self._section(name)

    def progress(self, run: str) -> Progress | None:
        return self.runs.get(encoding.run_from(run))

    def changes_to(self, later: "Facts") -> list[Change]:
        changes = (Change(key, self[key], later[key]) for key in sorted({*self._suspects(later)}))
        return [each for each in changes if each.before != each.after]

    def has_routes_beyond(self, later: "Facts") -> bool:
        """Whether a route that is set now is no longer set `later`."""
        kept = (e for e in later.runs.values() if e.run.id in self.runs)
        return any(len(each.routes) < len(self.runs[each.run.id].routes) for each in kept)

    def _suspects(self, later: "Facts") -> Iterator[Key]:
        for one, other in ((self, later), (later, self)):
            yield from (
                ("ruling", k) for k, e in one._rulings.items() if other._rulings.get(k) != e
            )
            yield from (k for k, each in one._incidents.items() if other._incidents.get(k) != each)
            yield from (("mode", station) for station in one._manual - other._manual)
            for name, occupants in one._occupants.items():
                if other._occupants.get(name) != occupants:
                    yield "section", name
            for run, progress in one.runs.items():
                if other.runs.get(run) is not progress:
                    yield from one._of_run(encoding.of_run(run))

    def _of_run(self, run: str) -> dict[Key, Plain]:
        if run not in self._of_runs:
            progress = self.progress(run)
            self._of_runs[run] = dict(_facts_of(progress, run)) if progress else {}
        return self._of_runs[run]

    def _ruling(self, key: str) -> Plain:
        if (ruling := self._rulings.get(key)) is None:
            return None
        orders = {"order": self._order(ruling.order), "arrival": self._order(ruling.arrival)}
        return encoding.of_decision(ruling) | orders

    def _order(self, order: Order | None) -> Plain:
        return order and [self._move(order.first), self._move(order.second), order.gap_s]

    def _move(self, move: Move) -> Plain:
        """The run, a visit, and how many steps after that the move is."""
        run, progress = encoding.of_run(move.run), self.runs.get(move.run)
        if progress is None or move.step > progress.run.last:
            return [run, "", 0]
        call = progress.run.steps[move.step].call
        return [run, visits(progress)[call], move.step - progress.run.station_steps[call]]

    def _section(self, name: str) -> Plain:
        occupants = [encoding.of_occupant(*each) for each in self._occupants.get(name, ())]
        section = self._sections.get(name)
        return {"occupants": occupants, "left_at": self._left_at.get(section, 0) if section else 0}


def _facts_of(progress: Progress, run: str) -> Iterator[tuple[Key, Plain]]:
    names, steps = visits(progress), progress.run.steps
    for step, track in progress.pinned.items():
        yield ("track", run, names[steps[step].call]), track.name
    for step, until in progress.holds.items():
        yield ("hold", run, names[steps[step - 1].call]), until
    for call, delay in progress.delays.items():
        if call < len(names):
            yield ("delay", run, names[call]), list(delay)
    if progress.cancelled:
        yield ("cancelled", run), True
    if progress.failed_until:
        yield ("failure", run), progress.failed_until
    if progress.uncut and names[0] != visits_of(progress.uncut)[0]:
        yield ("start", run), names[0]
    if progress.uncut and progress.stays:
        yield ("end", run), names[-1]
    if progress.passed or progress.lost:
        place = encoding.given(encoding.of_progress(progress), PLACE)
        yield ("place", run), place | {"from": names[0]}

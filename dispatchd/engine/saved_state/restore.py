"""Putting stored parts back into an engine. The area's files may have changed in the meantime."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace

from dispatchd.advice.headways import Headways
from dispatchd.engine.engine import Engine
from dispatchd.engine.history.entry import entry_from
from dispatchd.engine.round import Round
from dispatchd.engine.saved_state import cards, encoding
from dispatchd.engine.saved_state.encoding import Plain
from dispatchd.live.evidence.sightings import Sighting
from dispatchd.live.progress import Progress
from dispatchd.live.sequences import Sequence
from dispatchd.railway.area import Area
from dispatchd.railway.calibration import Key
from dispatchd.railway.run import Run, RunId, lay_out
from dispatchd.railway.train import Days, Train
from dispatchd.scheduling.scheduler import Scheduler

Parts = Mapping[str, Mapping[str, Plain]]


def restore(engine: Engine, parts: Parts) -> list[str]:
    """Put the stored parts into a new engine. Returns what had to be left out, and why."""
    restorer = _Restorer(engine, parts)
    restorer.railway()
    restorer.dispatching()
    engine.outbox.now = engine.now
    return restorer.left_out


class _Restorer:
    def __init__(self, engine: Engine, parts: Parts) -> None:
        self._engine, self._state, self._parts = engine, engine.state, parts
        self._sections = engine.area.network.sections
        self._changed: set[RunId] = set()
        """The runs that no longer go the way they did, so that their steps mean nothing."""
        self._runs: dict[RunId, Run] = {}
        """As they were stored, whatever the timetable says now."""
        self.left_out: list[str] = []

    def _each(self, part: str, take: Callable[[str, Plain], object]) -> None:
        for name, plain in self._parts.get(part, {}).items():
            try:
                take(name, plain)
            except (ValueError, LookupError, TypeError, AttributeError) as error:
                self.left_out.append(f"{part} {name}: {error}")

    def railway(self) -> None:
        state, samples = self._state, dict[Plain, Plain]()
        self._each("engine", self._single)
        self._each("runs", self._run)
        self._each("occupants", self._occupants)
        self._each("left_at", self._left_at)
        self._each("anomalies", self._anomaly)
        self._each("incidents", self._incident)
        self._each("sequences", self._sequence)
        self._each("samples", lambda name, plain: samples.update(_samples(name, plain)))
        sightings = list[Sighting]()
        self._each("sightings", lambda name, _: sightings.append(encoding.sighting_from(name)))
        state.watch.resume(state.area, sightings, state.now)
        state.learner.resume(samples, state.register.runs)
        self._each("forecast", self._fit)

    def dispatching(self) -> None:
        taken = self._engine.handovers.taken
        self._each("rulings", self._decision)
        ended = dict[int, Plain]()
        self._each("ended", lambda n, plain: ended.update({int(n): cards.of_ended(plain)}))
        self._engine.ended_cards.latest = [ended[n] for n in sorted(ended)]
        history = dict(self._engine.history.entries)
        self._each("history", lambda name, plain: history.update({name: entry_from(name, plain)}))
        self._engine.history.resume(history.values())
        self._each("manual", lambda station, _: self._state.manual.add(station))
        self._each("requests", self._request)
        self._each("route_setting", self._route_setting)
        self._each("taken_back", self._taken_back)
        self._each("handovers", lambda run, delay: taken.update({encoding.run_from(run): delay}))

    def _single(self, name: str, value: Plain) -> None:
        if name == "now":
            self._state.now = int(value)
        elif name == "positions_since":
            self._state.tracker.positions_since = int(value)
        elif name == "heard":
            self._engine.feed.heard = int(value)
        elif name == "revision":
            self._engine.publisher.revision = int(value)

    def _fit(self, _: str, plain: Plain) -> None:
        self._engine.forecaster.start_from(self._state.area, encoding.fit_from(plain))

    def _left_at(self, name: str, time: Plain) -> None:
        if name in self._sections:
            self._state.occupancy.note_left(self._sections[name], time)

    def _run(self, name: str, plain: Plain) -> None:
        """A run that nothing has been reported of follows the timetable as it is now."""
        area, run, stored = self._state.area, encoding.run_from(name), self._parts["trains"][name]
        known = area.train_on(*run)
        train = encoding.train_from(stored, known.days if known else Days())
        self._changed.add(run)
        progress = _laid_out(area, run, train, plain)
        self._runs[run] = progress.run
        follows = stored["timetabled"] and progress.is_unreported
        if not follows or train == known:
            self._state.register.put(progress)
        if not follows or (known and known.path == train.path):
            self._changed.discard(run)

    def _occupants(self, name: str, plain: Plain) -> None:
        if (section := self._sections.get(name)) is None:
            raise ValueError("the area no longer has this section")
        for holder, occupant in map(encoding.occupant_from, plain):
            self._state.occupancy.occupy(section, holder, occupant)

    def _anomaly(self, _: str, plain: Plain) -> None:
        anomaly = encoding.anomaly_from(plain)
        self._state.anomalies.latest[anomaly.kind, anomaly.trains[0]] = anomaly

    def _incident(self, name: str, plain: Plain) -> None:
        reported, incident = encoding.incident_from(plain, self._sections)
        key = incident.id, name.startswith("closure ")
        self._state.incidents.known[key] = reported, incident

    def _sequence(self, source: str, plain: Plain) -> None:
        gaps = tuple((first, last, time) for first, last, time in plain["gaps"])
        self._state.sequences.known[source] = Sequence(plain["highest"], plain["time"], gaps)

    def _decision(self, key: str, plain: Plain) -> None:
        decision = encoding.decision_from(plain)
        if not self._changed.isdisjoint(decision.runs):
            raise ValueError("one of its trains has a new path")
        self._state.decisions.standing[key] = decision._replace(
            is_pin=plain.get("is_pin", key.startswith("pin "))
        )

    def _request(self, _: str, plain: Plain) -> None:
        self._engine.route_requests.reopen(*encoding.request_from(plain, self._sections))

    def _route_setting(self, name: str, plain: Plain) -> None:
        move = encoding.move_named(name)
        movement, reason = encoding.movement_from(plain, move, self._sections)
        self._engine.route_topics.resume(movement, reason, self._runs[move.run])

    def _taken_back(self, name: str, plain: Plain) -> None:
        (run, step), (section, until) = encoding.move_named(name), plain
        withdrawn = self._engine.route_requests.withdrawn
        withdrawn.resume(self._runs[run], step, self._sections[section], int(until))


def _laid_out(area: Area, run: RunId, train: Train, plain: Plain) -> Progress:
    stations, network = train.path, area.network
    if not all(map(network.link, stations, stations[1:])):
        raise ValueError("the area no longer has its path")
    laid_out = lay_out(area, train, run.date)
    used = {section.name for step in laid_out.steps for section in step.sections}
    if len(laid_out.steps) == plain["steps"] and used <= network.sections.keys():
        with suppress(KeyError):
            return encoding.progress_from(plain, laid_out, network.sections)
    raise ValueError("the sections on its path have changed")


def _samples(name: str, plain: Plain) -> Plain:
    kept = {(encoding.run_from(run), call): int(seconds) for run, call, seconds in plain}
    return {Key.from_stored(*name.split("\t")): kept} if kept else {}


def resume_plan(engine: Engine, parts: Parts) -> None:
    """Put the stored order of trains in force again, so that advice keeps its id and a verdict
    that was given meanwhile finds it. The policy is asked afresh, and routes wait for the
    engine's next `respond`."""
    if "plan" not in parts:
        return
    engine.advance(engine.now)
    snapshot, plan, sections = engine.state.snapshot(), parts["plan"], engine.area.network.sections
    first = Round(snapshot, engine.forecaster.experience, engine.policy, None).result()
    running_order = {
        encoding.run_from(run): {n: (t, sections[name]) for n, t, name in steps if name in sections}
        for run, steps in parts.get("planned", {}).items()
    }
    held = frozenset(map(encoding.order_from, plan["connections"]))
    before = replace(
        first,
        headways=Headways(Scheduler(snapshot).schedule(running_order, held)),
        advice={
            key: cards.advice_from(each, sections) for key, each in parts.get("advice", {}).items()
        },
        policy=first.policy._replace(name=plan["policy"]),
        connections=held,
        opened=tuple(map(int, plan.get("opened", ()))),
    )
    checked = Round(snapshot, engine.forecaster.experience, engine.policy, before).result()
    engine.recorder.note_ended_cards(before, checked)
    answered = plan["policy"] == engine.policy
    was_behind, engine.is_behind = engine.is_behind, True
    try:
        engine.adopt(replace(checked, policy=checked.policy._replace(answered=answered)))
    finally:
        engine.is_behind = was_behind
    for request, *_ in engine.route_requests.open_requests():
        engine.route_requests.ask(request)  # To be answered again, in case the answer was lost.
    engine.needs_plan = True

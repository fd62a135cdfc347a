"""Which parts of the engine's state have changed since they were last stored.

Each part is a table of values that never change in place, so finding what is new takes a
comparison and no encoding.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from dispatchd.engine.checked_plan import CheckedPlan
from dispatchd.engine.engine import Engine
from dispatchd.engine.history.entry import of_entry
from dispatchd.engine.saved_state import cards, encoding
from dispatchd.engine.saved_state.encoding import Plain
from dispatchd.railway.calibration import Key
from dispatchd.railway.train import Train
from dispatchd.scheduling.timed_path import Turns

Changes = dict[tuple[str, str], Plain]
"""By part and name. None stands for what is gone."""


class _Part(NamedTuple):
    table: Mapping[Any, Any]
    name: Callable[[Any], str]
    form: Callable[[Any], Plain]


def _as_it_is(value: object) -> Plain:
    return value


class ChangeTracker:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._stored: dict[str, Mapping[Any, Any]] = defaultdict(dict)
        self._checked: CheckedPlan | None = None
        self._planned: dict[str, _Part] = {}
        self._typical: object = None
        self._samples: dict[Key, tuple[object, Key]] = {}

    def changes(self) -> Changes:
        """The first time, that is everything."""
        changes = Changes()
        for part, (table, name, form) in dict(self._parts()).items():
            stored, self._stored[part] = self._stored[part], table
            if table is stored or table == stored:
                continue
            changes.update(((part, name(key)), None) for key in stored.keys() - table.keys())
            for key, value in table.items():
                if (before := stored.get(key)) is not value and before != value:
                    changes[part, name(key)] = form(value)
        return changes

    def _parts(self) -> Iterator[tuple[str, _Part]]:
        yield from self._railway()
        yield from self._dispatching()
        yield "samples", self._learnt()
        if (checked := self._engine.plan) is not self._checked and checked is not None:
            self._checked, self._planned = checked, dict(_plan(checked))
        yield from self._planned.items()

    def _railway(self) -> Iterator[tuple[str, _Part]]:
        state = self._engine.state
        runs, occupants = dict(state.register.runs), defaultdict(list)
        trains = {run: progress.run.train for run, progress in runs.items()}
        for section, holder, occupant in state.occupancy:
            occupants[section].append((holder, occupant))
        yield "trains", _Part(trains, encoding.of_run, self._train)
        yield "runs", _Part(runs, encoding.of_run, encoding.of_progress)
        yield (
            "occupants",
            _Part(occupants, str, lambda all: [encoding.of_occupant(*e) for e in all]),
        )
        yield "left_at", _Part(dict(state.occupancy.left_at), str, _as_it_is)
        yield "anomalies", _Part(dict(state.anomalies.latest), " ".join, encoding.of_anomaly)
        sightings = dict.fromkeys(state.watch.sightings, True)
        yield "sightings", _Part(sightings, encoding.of_sighting, _as_it_is)
        incidents = dict(state.incidents.known)
        yield "incidents", _Part(incidents, _incident_name, lambda e: encoding.of_incident(*e))
        yield "sequences", _Part(dict(state.sequences.known), str, lambda each: each._asdict())

    def _dispatching(self) -> Iterator[tuple[str, _Part]]:
        engine, state = self._engine, self._engine.state
        requests = {each[0].id: each for each in engine.route_requests.open_requests()}
        single = {
            "now": engine.now,
            "heard": engine.feed.heard,
            "revision": engine.publisher.revision,
            "positions_since": state.tracker.positions_since,
        }
        yield "engine", _Part(single, str, _as_it_is)
        fit = engine.forecaster.experience.blend.fit
        yield "forecast", _Part({"fit": fit} if fit.errors else {}, str, encoding.of_fit)
        yield "rulings", _Part(dict(state.decisions.standing), str, encoding.of_decision)
        yield "ended", _Part(dict(enumerate(engine.ended_cards.latest)), str, cards.of_ended)
        yield "history", _Part(engine.history.entries, str, of_entry)
        yield "manual", _Part(dict.fromkeys(state.manual, True), str, _as_it_is)
        yield "requests", _Part(requests, str, lambda each: encoding.of_request(*each))
        said, taken_back = engine.route_topics.said(), engine.route_requests.withdrawn.taken_back()
        yield "route_setting", _Part(said, encoding.move_name, lambda e: encoding.of_movement(*e))
        yield "taken_back", _Part(taken_back, encoding.move_name, lambda e: [e[0].name, e[1]])
        yield "handovers", _Part(dict(engine.handovers.taken), encoding.of_run, _as_it_is)

    def _train(self, train: Train) -> Plain:
        timetabled = self._engine.area.trains.get(train.key) == train
        return encoding.of_train(train) | {"timetabled": timetabled}

    def _learnt(self) -> _Part:
        """The samples of a key are stored again when its typical time has changed."""
        learner = self._engine.state.learner
        if learner.typical is not self._typical:
            self._typical = typical = learner.typical
            self._samples = {key: (typical.get(key), key) for key in learner.samples}

        def form(entry: tuple[object, Key]) -> Plain:
            kept = learner.samples[entry[1]].items()
            return [[encoding.of_run(run), call, seconds] for (run, call), seconds in kept]

        return _Part(self._samples, lambda key: "\t".join(key.stored), form)


def _incident_name(key: tuple[str, bool]) -> str:
    return f"{'closure' if key[1] else 'speed_restriction'} {key[0]}"


def _of_turns(turns: Turns) -> Plain:
    return [[step, int(time), section.name] for step, (time, section) in turns.items()]


def _plan(checked: CheckedPlan) -> Iterator[tuple[str, _Part]]:
    held = [encoding.of_order(order) for order in sorted(checked.connections)]
    plan = {"policy": checked.policy.name, "connections": held, "opened": list(checked.opened)}
    yield "plan", _Part(plan, str, _as_it_is)
    yield "planned", _Part(checked.schedule.running_order, encoding.of_run, _of_turns)
    yield "advice", _Part(checked.advice, str, cards.of_advice)

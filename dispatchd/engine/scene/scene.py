"""The part of a picture that moves: trains, sections, advice and marks, as of one moment."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

from dispatchd.engine.checked_plan import CheckedPlan
from dispatchd.engine.engine import Engine
from dispatchd.engine.outbox import Payload
from dispatchd.engine.scene import marks, units
from dispatchd.engine.scene.stairways import stairway
from dispatchd.engine.scene.trains import forecast_minutes, run_key, train_line
from dispatchd.live.incidents import Incident
from dispatchd.live.progress import Progress
from dispatchd.railway.area import Area
from dispatchd.railway.run import RunId
from dispatchd.railway.wording import with_words

FORMAT = 1
_ENDED_SHOWN_S = 1800


class _Seen(NamedTuple):
    area: Area
    now: int
    runs: Mapping[RunId, Progress]
    plan: CheckedPlan | None
    retained: Mapping[str, Payload]
    incidents: tuple[Incident, ...]
    ended: list[Payload]


class SceneBuilder:
    """Makes one scene after another. What has not changed is the same object in the next."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._lines: dict[RunId, tuple[Progress, Payload]] = {}
        self._checked: CheckedPlan | None = None
        self._marks: Payload = {"conflicts": [], "thin_buffers": [], "workings": []}

    def begin(self) -> Callable[[], Payload]:
        """Take a snapshot. What is returned touches only that, and may run in another thread."""
        engine, state = self._engine, self._engine.state
        runs, retained = dict(state.register.runs), dict(engine.outbox.retained)
        incidents, ended = tuple(state.incidents), engine.ended_cards.latest
        seen = _Seen(engine.area, engine.now, runs, engine.plan, retained, incidents, ended)
        return partial(self._scene, seen)

    def build(self) -> Payload:
        return self.begin()()

    def _scene(self, seen: _Seen) -> Payload:
        if seen.plan is not None and seen.plan is not self._checked:
            self._take_plan(seen.plan, seen)
        status, plan = seen.retained.get("status", {}), seen.retained.get("plan", {})
        sections = (each for topic, each in seen.retained.items() if topic.startswith("sections/"))
        links = seen.retained.get("occupation", {}).get("links", ())
        return {
            "format": FORMAT,
            "now": seen.now,
            "status": _only(status, "state", "why", "policy", "starting"),
            "plan": _only(plan, "revision", "policy", "provisional", "cost") | _anomalies(plan),
            "trains": self._trains(seen),
            "sections": {
                each["section"]: _only(each, "state", "train", "trains", "unconfirmed")
                for each in sections
                if each["state"] != "free" or each.get("unconfirmed")
            },
            "advice": _advice(seen),
            "ended": [each for each in seen.ended if each["time"] > seen.now - _ENDED_SHOWN_S],
            "speeds": marks.speeds(seen.retained),
            "crowded": [each for each in links if each["over_limit"]],
            "incidents": list(marks.incidents(e for e in seen.incidents if e.end > seen.now)),
        } | self._marks

    def _take_plan(self, checked: CheckedPlan, seen: _Seen) -> None:
        self._checked = checked
        self._lines = {run: each for run, each in self._lines.items() if not each[0].active}
        self._marks = {
            "conflicts": list(marks.conflicts(checked)),
            "thin_buffers": list(marks.thin_buffers(checked)),
            "workings": list(units.workings(seen.area, seen.runs)),
        }

    def _trains(self, seen: _Seen) -> Payload:
        schedule, lines = self._checked.schedule if self._checked else None, {}
        forecast = self._checked.forecast.of if self._checked else {}
        for run, progress in seen.runs.items():
            known = self._lines.get(run)
            if known is None or known[0] is not progress:
                # The plan has other steps for a run whose calls have changed since.
                then = schedule.situation.snapshot.runs.get(run) if schedule else None
                own = (
                    schedule
                    if then is None or then.run.train.calls == progress.run.train.calls
                    else None
                )
                line = train_line(progress, own)
                line |= stairway(seen.area, progress, own, line)
                line["forecast"] = forecast_minutes(progress, forecast.get(run, {}) if own else {})
                known = progress, line
            lines[run] = known
        self._lines = lines
        return {run_key(run): line for run, (_, line) in lines.items()}


def _only(payload: Payload, *names: str) -> Payload:
    return {name: payload[name] for name in names if name in payload}


def _anomalies(plan: Payload) -> Payload:
    return {"anomalies": list(map(with_words, plan["anomalies"]))} if "anomalies" in plan else {}


def _advice(seen: _Seen) -> Payload:
    """As published, with the runs that it concerns and the words of its texts."""
    cards = {}
    for key, piece in seen.plan.advice.items() if seen.plan else ():
        card = with_words(seen.retained[f"advice/{key}"])
        cards[key] = card | {
            "runs": list(map(run_key, piece.runs)),
            "alternative": card["alternative"] and with_words(card["alternative"]),
        }
    return cards


def languages(area: Area) -> Payload:
    """What the console needs to know of an area's own language and catalogues."""
    catalogues = {code: each._asdict() for code, each in area.catalogues.items()}
    return {"language": area.language, "catalogues": catalogues}

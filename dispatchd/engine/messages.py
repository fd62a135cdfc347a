"""The payload of each topic. Times become local ISO 8601 here."""

from collections.abc import Iterator
from datetime import tzinfo
from functools import partial
from itertools import groupby

from dispatchd.advice.advice import Advice
from dispatchd.advice.conflicts import Conflict
from dispatchd.advice.outcomes import CardOutcome
from dispatchd.advice.routes.answers import RouteAnswer
from dispatchd.advice.routes.route_setting import Movement, SpeedHint
from dispatchd.advice.routes.speed_advice import J_PER_KWH, SpeedAdvice
from dispatchd.engine.checked_plan import CheckedPlan
from dispatchd.engine.outbox import Payload
from dispatchd.railway.area import Area
from dispatchd.railway.clock import duration_text, hhmm, iso
from dispatchd.railway.dynamics.stock import KMH
from dispatchd.railway.priority import Score
from dispatchd.railway.sections import Block, RouteElement, Section
from dispatchd.railway.station import Station
from dispatchd.railway.wording import phrase
from dispatchd.scheduling.forecast.forecast import Arrivals
from dispatchd.scheduling.schedule import Schedule
from dispatchd.scheduling.timed_path import Entry


def _time(time: int | None, zone: tzinfo) -> str | None:
    return None if time is None else iso(time, zone)


def plan(checked: CheckedPlan) -> Payload:
    schedule, zone = checked.schedule, checked.schedule.situation.area.zone
    return {
        "policy": checked.policy.name,
        "provisional": checked.policy.provisional,
        "cost": round(schedule.weighted_delay),
        "gap": None if checked.policy.gap is None else round(checked.policy.gap, 4),
        "trains": [
            each.derived(_train, checked.forecast.of[each.path.run.id], partial(_train, checked, n))
            for n, each in enumerate(schedule.trains)
        ],
        "cancelled": [
            {"train": run.train, "date": run.date.isoformat()}
            for run, progress in schedule.situation.snapshot.runs.items()
            if progress.cancelled
        ],
        "anomalies": [
            each._asdict() | {"trains": list(each.trains), "since": iso(each.since, zone)}
            for each in checked.anomalies
        ],
    }


def _train(checked: CheckedPlan, number: int) -> Payload:
    schedule = checked.schedule
    path, entries = schedule.situation.paths[number], schedule.entries[number]
    zone = schedule.situation.area.zone
    times = [iso(each.time, zone) if schedule.is_shown(each.time) else None for each in entries]
    shown = [stage for stage in range(len(path.stages)) if times[stage]]
    stations = [stage for stage in shown if path.stages[stage].link is None] or [0]
    reached = entries[stations[-1]].time if times[stations[-1]] else schedule.situation.now
    return {
        "train": path.run.id.train,
        "date": path.run.id.date.isoformat(),
        "category": path.run.train.category,
        "delay_s": max(0, reached - path.run.steps[path.stages[stations[-1]].step].due),
        "held": not schedule.arrives(number),
        "calls": list(_calls(schedule, number, times, checked.forecast.of[path.run.id])),
        "sections": list(_sections(entries[: len(shown) + 1], times)),
    }


def _sections(entries: list[Entry], times: list[str | None]) -> Iterator[Payload]:
    """A block that covers several stages stands once."""
    held = [n for n, each in enumerate(entries[:-1]) if each.option.has_section]
    for section, stages in groupby(held, key=lambda stage: entries[stage].option.section):
        own = list(stages)
        yield {"section": section.name, "enter": times[own[0]], "leave": times[own[-1] + 1]}


def _calls(
    schedule: Schedule, number: int, times: list[str | None], forecast: Arrivals
) -> Iterator[Payload]:
    path, entries = schedule.situation.paths[number], schedule.entries[number]
    run, passed, zone = path.run, path.progress.passed, schedule.situation.area.zone
    for step in run.station_steps[run.steps[path.stages[0].step].call :]:
        stage, call = path.stage_of(step), run.call(step)
        if stage < 0:
            section, arrival = passed[step].section, iso(passed[step].time, zone)
            departure: str | None = iso(passed[step + 1].time, zone)
        elif stage and not times[stage]:
            return
        else:
            section, arrival = entries[stage].option.section, times[stage] or ""
            departure = times[stage + 1] if step < run.last else None
        said = forecast.get(step)
        yield {
            "station": call.station,
            "track": section.track,
            "stop": call.stop,
            "arrival": arrival if step or (passed and passed[0].reported) else None,
            "departure": departure,
            "expected": iso(said.expected, zone) if said else None,
            "expected_low": iso(said.low, zone) if said else None,
            "expected_high": iso(said.high, zone) if said else None,
        }


def conflicts(checked: CheckedPlan) -> Payload:
    return {"conflicts": [_conflict(checked.schedule, each) for each in checked.conflicts]}


def _conflict(schedule: Schedule, conflict: Conflict) -> Payload:
    paths, area = schedule.situation.paths, schedule.situation.area
    first, second = paths[conflict.first].run.train, paths[conflict.second].run.train
    over = schedule.is_shown(conflict.time + conflict.wait_s)
    wait = duration_text(conflict.wait_s) if over else phrase("until further notice")
    cause, why = _cause(schedule, conflict)
    return {
        "kind": conflict.kind,
        "trains": [first.id, second.id],
        "where": where.id if isinstance(where := conflict.where, Station) else where.name,
        "when": iso(conflict.time, area.zone),
        "wait_s": conflict.wait_s if over else None,
        "cause": cause,
        "text": phrase(
            "{time} {place}: {train} waits {duration} for {other}, {why}.",
            time=hhmm(conflict.time, area.zone),
            place=_place(area, conflict.where),
            train=second.label,
            duration=wait,
            other=first.label,
            why=why,
        ),
    }


def _cause(schedule: Schedule, conflict: Conflict) -> tuple[Payload | None, str]:
    """As a field, and as the end of a sentence."""
    if (cause := conflict.cause) is None or cause.how == "decided":
        is_decided = cause or conflict.kind == "decision"
        return None, phrase("as decided") if is_decided else phrase("as timetabled")
    snapshot, incident = schedule.situation.snapshot, cause.incident
    trains = (each.run.train for run, each in snapshot.runs.items() if run.train == cause.train)
    label = next((train.label for train in trains), cause.train)
    is_timed = cause.how in ("late", "early") and schedule.is_shown(snapshot.now + cause.delay_s)
    field: Payload = {"train": cause.train, "delay_s": cause.delay_s if is_timed else None}
    if incident and not cause.train:
        why = (
            phrase("because of the speed restriction {id}", id=incident.id)
            if incident.speed_kmh
            else phrase("because of the closure {id}", id=incident.id)
        )
        return field | {"incident": incident.id}, why
    return field, _because_of(label, cause.how, cause.delay_s if is_timed else None)


def _because_of(train: str | None, how: str, delay_s: int | None) -> str:
    if how == "incident":
        return phrase("because {train} has failed", train=train)
    if how == "rerouted":
        return phrase("because {train} is not running as timetabled", train=train)
    if how == "obstructs":
        return phrase("because {train} is in the way", train=train)
    if delay_s is None:
        return phrase("because {train} is held", train=train)
    duration = duration_text(delay_s)
    if how == "early":
        return phrase("because {train} is {duration} early", train=train, duration=duration)
    return phrase("because {train} is {duration} late", train=train, duration=duration)


def _place(area: Area, where: Section | RouteElement | Station) -> str:
    if isinstance(where, Block) and (link := area.network.link_named(where.link)):
        start, end = area.station_name(link.start), area.station_name(link.end)
        return phrase("between {start} and {end}", start=start, end=end)
    assert not isinstance(where, Block)
    station = where.name if isinstance(where, Station) else area.station_name(where.station)
    return phrase("at {station}", station=station)


def _points(score: Score) -> Payload:
    return {"total": score.total, "terms": score.terms}


def _scored(score: Score) -> Payload:
    return {"train": score.claim.train.id, "points": _points(score)}


def advice(piece: Advice, zone: tzinfo) -> Payload:
    return {
        "id": piece.id,
        "status": "accepted" if piece.accepted else "open",
        "action": piece.action,
        "trains": list(piece.trains),
        "station": piece.station,
        "track": piece.track,
        "until": _time(piece.until, zone),
        "decide_by": iso(piece.decide_by, zone),
        "saves_s": piece.saves_s,
        "buffer_s": piece.buffer_s,
        "buffer_wanted_s": piece.buffer_wanted_s,
        "slack_s": piece.slack_s,
        "alternative": piece.alternative and piece.alternative._asdict(),
        "points": [_scored(each) for each in piece.points],
        "text": piece.text,
    }


def outcome(ended: CardOutcome) -> Payload:
    card = ended.advice
    return {
        "advice": card.id,
        "outcome": ended.outcome,
        "why": ended.why,
        "accepted": card.accepted,
        "action": card.action,
        "trains": list(card.trains),
        "station": card.station,
        "saves_s": card.saves_s,
        "text": card.text,
    }


def route(answer: RouteAnswer, zone: tzinfo) -> Payload:
    return {
        "request": answer.request.id,
        "train": answer.request.train,
        "station": answer.request.station,
        "decision": answer.decision,
        "sections": [section.name for section in answer.sections],
        "not_before": _time(answer.not_before, zone),
        "points": _points(answer.points) if answer.points else {"total": 0, "terms": {}},
        "rivals": [_scored(each) for each in answer.rivals],
        "overruled": answer.overruled,
        "text": answer.text,
    }


def movement(each: Movement) -> Payload:
    return {
        "train": each.move.run.train,
        "date": each.move.run.date.isoformat(),
        "route": "in" if each.inward else "out",
        "neighbour": each.neighbour,
        "track": each.track.track,
    }


def speed_hint(hint: SpeedHint, zone: tzinfo) -> Payload:
    return {
        "train": hint.move.run.train,
        "date": hint.move.run.date.isoformat(),
        "station": hint.station,
        "speed_kmh": hint.speed_kmh,
        "clears_at": iso(hint.clears_at, zone),
    } | (_driving(hint.advice, zone) if hint.advice else {})


def _driving(advice: SpeedAdvice, zone: tzinfo) -> Payload:
    profile, _, saves_j, saves_s = advice.approach
    at_signal = profile.at(advice.signal.metres)
    return {
        "signal_km": round(advice.signal.metres / 1000, 3),
        "passes_at": iso(advice.since + round(at_signal.seconds), zone),
        "passes_kmh": round(KMH * at_signal.speed_ms),
        "saves_kwh": None if saves_j is None else round(saves_j / J_PER_KWH, 1),
        "saves_s": None if saves_s is None else round(saves_s),
        "profile": [
            {
                "km": round(point.metres / 1000, 4),
                "speed_kmh": round(KMH * point.speed_ms, 2),
                "at": iso(advice.since + round(point.seconds), zone),
                "action": action,
            }
            for point, action in advice.phases
        ],
    }

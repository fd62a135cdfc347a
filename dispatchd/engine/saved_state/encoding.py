"""The stored form of each thing in the state, and the way back from it.

Journals hold these forms, and every later release has to read them. So each field is spelt out,
and a renaming in the code changes nothing here. A new field gets a default where it is read.
"""

import json
from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any

from dispatchd.advice.routes.route_setting import Movement
from dispatchd.events import RouteRequest
from dispatchd.live.anomalies import Anomaly
from dispatchd.live.decisions import Move, Order, StandingDecision
from dispatchd.live.evidence.sightings import Sighting
from dispatchd.live.incidents import Incident
from dispatchd.live.occupancy import Holder, Occupant, UnknownTrain
from dispatchd.live.progress import Delay, GpsFix, Passage, Progress
from dispatchd.railway.history import Fit
from dispatchd.railway.restrictions import LinkPart
from dispatchd.railway.run import Run, RunId
from dispatchd.railway.sections import Section
from dispatchd.railway.train import Call, Days, Train

Plain = Any
"""What JSON can hold."""

Sections = Mapping[str, Section]
"""Those of the area, by name. Reading one that it no longer has raises `KeyError`."""

_TRAIN = (
    "id", "category", "mass_t", "length_m", "load_pct", "international", "connection", "next_train",
    "variant", "stock",
)  # fmt: skip
_CALL = ("station", "arrival", "departure", "stop", "track", "min_run_s")
_PROGRESS = (
    "step", "heard", "clear_at", "reports_blocks", "held_until", "failed_until", "lost",
    "cancelled", "stays", "retired", "presumed_from", "asks_routes", "overruns",
)  # fmt: skip
_BY_STEP = ("routes", "wishes", "pinned")
_FIXES = ("fix", "doubted")
_REQUEST = ("time", "id", "source", "seq", "train", "station", "track", "route")
_MOVEMENT = "time", "station", "inward", "neighbour"


def fields(thing: object, names: Iterable[str]) -> dict[str, Plain]:
    return {name: getattr(thing, name) for name in names}


def given(plain: Mapping[str, Plain], names: Iterable[str]) -> dict[str, Any]:
    return {name: plain[name] for name in names if name in plain}


def of_run(run: RunId) -> str:
    return f"{run.date} {run.train}"


def run_from(plain: str) -> RunId:
    day, _, train = plain.partition(" ")
    return RunId(train, date.fromisoformat(day))


def of_move(move: Move) -> Plain:
    return [of_run(move.run), move.step]


def move_from(plain: Plain) -> Move:
    return Move(run_from(plain[0]), plain[1])


def of_order(order: Order | None) -> Plain:
    return order and [of_move(order.first), of_move(order.second), order.gap_s]


def order_from(plain: Plain) -> Order:
    return Order(move_from(plain[0]), move_from(plain[1]), plain[2])


def of_train(train: Train) -> Plain:
    """Without its running days, which mean nothing to a run that is under way."""
    return fields(train, _TRAIN) | {"calls": [fields(call, _CALL) for call in train.calls]}


def train_from(plain: Plain, days: Days) -> Train:
    # Journals of the first release have tracks as numbers.
    named = (call | {"track": call["track"] and str(call["track"])} for call in plain["calls"])
    calls = tuple(Call(**given(call, _CALL)) for call in named)
    return Train(**given(plain, _TRAIN), calls=calls, days=days)


def of_progress(progress: Progress) -> Plain:
    return fields(progress, _PROGRESS) | {
        "steps": len(progress.run.steps),
        "uncut": progress.uncut and of_train(progress.uncut),
        "tail": [section.name for section in progress.tail],
        "formed_by": progress.formed_by and of_run(progress.formed_by),
        **{name: (fix := getattr(progress, name)) and list(fix) for name in _FIXES},
        "passed": [
            [step, each.time, each.section.name, each.track_known, each.reported]
            for step, each in progress.passed.items()
        ],
        "delays": [[call, each.reported, each.seconds] for call, each in progress.delays.items()],
        "holds": [[step, until] for step, until in progress.holds.items()],
        **{name: [[n, e.name] for n, e in getattr(progress, name).items()] for name in _BY_STEP},
    }


def progress_from(plain: Plain, run: Run, sections: Sections) -> Progress:
    return Progress(
        run,
        passed={n: Passage(time, sections[at], *rest) for n, time, at, *rest in plain["passed"]},
        delays={call: Delay(*rest) for call, *rest in plain["delays"]},
        holds=dict(plain.get("holds", ())),
        uncut=plain.get("uncut") and train_from(plain["uncut"], run.train.days),
        tail=tuple(sections[name] for name in plain.get("tail", ())),
        formed_by=plain.get("formed_by") and run_from(plain["formed_by"]),
        **given(plain, _PROGRESS),
        **{name: GpsFix(*plain[name]) for name in _FIXES if plain.get(name)},  # type: ignore[arg-type]
        **{name: {n: sections[at] for n, at in plain[name]} for name in _BY_STEP},  # type: ignore[arg-type]
    )


def of_occupant(holder: Holder, occupant: Occupant) -> Plain:
    who = {"run": of_run(holder)} if isinstance(holder, RunId) else {"train": holder.train}
    circuits = sorted(occupant.circuits)
    return who | {
        "came_by": occupant.came_by,
        "since": occupant.since,
        "circuits": circuits,
        "until": occupant.until,
        "unconfirmed": occupant.unconfirmed,
    }


def occupant_from(plain: Plain) -> tuple[Holder, Occupant]:
    holder = run_from(plain["run"]) if "run" in plain else UnknownTrain(plain["train"])
    return holder, Occupant(
        plain["since"],
        frozenset(plain["circuits"]),
        plain["until"],
        plain.get("came_by"),
        plain.get("unconfirmed", False),
    )


def of_incident(reported: int, incident: Incident) -> Plain:
    known = fields(incident, ("id", "start", "end", "speed_kmh"))
    known |= {"part": incident.part._asdict()} if incident.part else {}
    return known | {"sections": sorted(map(str, incident.sections)), "reported": reported}


def incident_from(plain: Plain, sections: Sections) -> tuple[int, Incident]:
    known = given(plain, ("id", "start", "end", "speed_kmh"))
    remaining = frozenset(sections[name] for name in plain["sections"] if name in sections)
    part = LinkPart(**plain["part"]) if "part" in plain else None
    return plain["reported"], Incident(**known, sections=remaining, part=part)


def of_anomaly(anomaly: Anomaly) -> Plain:
    return fields(anomaly, ("kind", "where", "since", "text")) | {"trains": list(anomaly.trains)}


def anomaly_from(plain: Plain) -> Anomaly:
    known = given(plain, ("kind", "where", "since", "text"))
    return Anomaly(**known, trains=tuple(plain["trains"]))


def of_sighting(sighting: Sighting) -> str:
    """As a name, since all of it is needed to tell it from others."""
    time, kind, stations, runs, at_end = sighting
    return json.dumps([time, kind, stations, list(map(of_run, runs)), at_end])


def sighting_from(name: str) -> Sighting:
    time, kind, stations, runs, at_end = json.loads(name)
    return Sighting(int(time), kind, tuple(stations), tuple(map(run_from, runs)), at_end)


def of_fit(fit: Fit) -> Plain:
    products = list(map(list, fit.products))
    return {"products": products, "outcomes": list(fit.outcomes), "errors": list(fit.errors)}


def fit_from(plain: Plain) -> Fit:
    products = tuple(map(tuple, plain["products"]))
    return Fit(products, tuple(plain["outcomes"]), tuple(plain["errors"]))


def of_decision(decision: StandingDecision) -> Plain:
    return {
        "runs": list(map(of_run, decision.runs)),
        "accepted": decision.accepted,
        "order": of_order(decision.order),
        "basis": list(decision.basis),
        "time": decision.time,
        "until": decision.until,
        "is_pin": decision.is_pin,
        "arrival": of_order(decision.arrival),
        "by": decision.by,
    }


def decision_from(plain: Plain) -> StandingDecision:
    return StandingDecision(
        runs=tuple(map(run_from, plain["runs"])),
        accepted=plain["accepted"],
        order=plain["order"] and order_from(plain["order"]),
        basis=tuple(plain["basis"]),
        time=plain["time"],
        until=plain.get("until"),
        by=plain.get("by"),
        arrival=plain.get("arrival") and order_from(plain["arrival"]),
    )


def of_request(request: RouteRequest, move: Move, section: Section | None) -> Plain:
    day = request.date and request.date.isoformat()
    return fields(request, _REQUEST) | {
        "date": day,
        "move": of_move(move),
        "section": section and section.name,
    }


def request_from(plain: Plain, sections: Sections) -> tuple[RouteRequest, Move, Section | None]:
    day = plain["date"] and date.fromisoformat(plain["date"])
    request = RouteRequest(**given(plain, _REQUEST), date=day)
    return request, move_from(plain["move"]), sections.get(plain["section"])


def move_name(move: Move) -> str:
    return f"{of_run(move.run)} {move.step}"


def move_named(name: str) -> Move:
    run, _, step = name.rpartition(" ")
    return Move(run_from(run), int(step))


def of_movement(movement: Movement, reason: str) -> Plain:
    """`reason` is why its route is withheld, if it is."""
    return fields(movement, _MOVEMENT) | {
        "track": movement.track.name,
        "sections": [section.name for section in movement.sections],
        "reason": reason,
    }


def movement_from(plain: Plain, move: Move, sections: Sections) -> tuple[Movement, str]:
    route = tuple(sections[name] for name in plain["sections"])
    track = sections[plain["track"]]
    movement = Movement(**given(plain, _MOVEMENT), move=move, track=track, sections=route)
    return movement, plain["reason"]

"""Events as JSON objects: validation, and conversion to and from `dispatchd.events`."""

import json
import re
from collections.abc import Callable, Mapping
from dataclasses import asdict, fields
from datetime import date as Date  # noqa: N812
from datetime import datetime, tzinfo
from difflib import get_close_matches
from functools import cache, lru_cache
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    Field,
    ValidationError,
    model_validator,
)

from adapters.formats.errors import InputError, causes
from adapters.formats.rows import CallFields
from adapters.formats.times import calendar_date, moment
from adapters.formats.values import (
    Amount,
    Category,
    Count,
    Flag,
    Id,
    Latitude,
    Longitude,
    Number,
    RunningDays,
)
from dispatchd import events
from dispatchd.railway.clock import DAY, clock_text, iso, readings, resolve
from dispatchd.railway.timetable import Entry

FORMAT = 1
_TIMES = ("time", "start", "end")


def _in_year_range(value: Date) -> Date:
    if not 1971 <= value.year <= 2200:
        raise ValueError("should lie between the years 1971 and 2200")
    return value


def _lower(value: object) -> object:
    return value.strip().lower() if isinstance(value, str) else value


def _listed(value: object) -> object:
    return re.findall(r"[^\s,;|]+", value) if isinstance(value, str) else value


def _name(value: object) -> object:
    """A staff number is a name too. Whatever else a feed has in a field `by` is ignored."""
    return (str(value).strip()[:500] or None) if type(value) in (str, int) else None


def _whole(value: float) -> int:
    return round(value)


Moment = Annotated[datetime, BeforeValidator(moment), AfterValidator(_in_year_range)]
Word = BeforeValidator(_lower)
Text = Annotated[str, Field(max_length=500)]


class _Event(BaseModel):
    makes: ClassVar[type[events.Event]]
    time: Moment
    id: Id | None = None
    source: Id | None = None
    seq: Annotated[Count, Field(ge=0, lt=2**63)] | None = None

    def values(self) -> dict[str, Any]:
        return dict(vars(self))


class _Decided(_Event):
    by: Annotated[Text | None, BeforeValidator(_name)] = None
    decision_id: Id | None = None


class _TrainEvent(_Event):
    train: Id
    date: Annotated[Date, BeforeValidator(calendar_date), AfterValidator(_in_year_range)] | None = (
        None
    )


class StationReport(_TrainEvent):
    makes = events.StationReport
    station: Id
    event: Annotated[Literal["arrival", "departure"], Word]
    track: Id | None = None


class SectionReport(_TrainEvent):
    makes = events.SectionReport
    section: Id
    event: Annotated[Literal["occupy", "release"], Word]


class GpsReport(_TrainEvent):
    makes = events.GpsReport
    lat: Latitude
    lon: Longitude
    speed_kmh: Amount | None = None


class DelayReport(_Decided, _TrainEvent):
    makes = events.DelayReport
    delay_s: Annotated[Number, Field(ge=-DAY, le=DAY), AfterValidator(_whole)]
    station: Id | None = None
    cause: Text | None = None


class RouteRequest(_TrainEvent):
    makes = events.RouteRequest
    id: Id
    station: Id
    track: Id | None = None
    route: Annotated[Literal["in", "out"] | None, Word] = None
    lifted: Flag | None = None


class TrainFacts(_TrainEvent):
    makes = events.TrainFacts
    category: Category | None = None
    mass_t: Amount | None = None
    length_m: Amount | None = None
    load_pct: Amount | None = None
    international: Flag | None = None
    connection: Flag | None = None
    days: RunningDays | None = None
    next_train: Id | None = None
    calls: list[CallFields] = []

    def values(self) -> dict[str, Any]:
        given = {name: value for name, value in self if value is not None and name != "days"}
        common = {name: given.pop(name, None) for name in _TrainEvent.model_fields}
        calls = tuple(Entry(**dict(call)) for call in given.pop("calls"))
        return common | {"facts": given, "calls": calls}


class Cancellation(_Decided, _TrainEvent):
    makes = events.Cancellation
    station: Id | None = None
    until: Id | None = None
    lifted: Flag | None = None


class _Incident(_Decided):
    id: Id
    link: Id | None = None
    start: Moment | None = None
    end: Moment | None = None


class Closure(_Incident):
    makes = events.Closure
    sections: Annotated[tuple[Id, ...], BeforeValidator(_listed)] = ()


class SpeedRestriction(_Incident):
    makes = events.SpeedRestriction
    speed_kmh: Annotated[Number, Field(ge=1)] | None = None
    from_km: Annotated[Number, Field(ge=0)] | None = None
    to_km: Annotated[Number, Field(gt=0)] | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.end is None and (self.link is None) != (self.speed_kmh is None):
            raise ValueError("give both link and speed_kmh, or neither to lift the restriction")
        return self


class Decision(_Decided):
    makes = events.Decision
    advice: Id
    verdict: Annotated[Literal["accept", "reject"], Word]


class Clearance(_Decided):
    makes = events.Clearance
    section: Id


class Failure(_Decided, _TrainEvent):
    makes = events.Failure
    end: Moment | None = None


class Pin(_Decided, _TrainEvent):
    makes = events.Pin
    station: Id
    track: Id | None = None
    before: Id | None = None
    crosses: Id | None = None
    end: Moment | None = None


class Mode(_Decided):
    makes = events.Mode
    station: Id
    mode: Annotated[Literal["automatic", "manual"], Word]


class Undo(_Event):
    makes = events.Undo
    decision: Id
    by: Text | None = None


MODELS: dict[str, tuple[type[_Event], ...]] = {
    "position": (StationReport, SectionReport, GpsReport),
    "delay": (DelayReport,),
    "route_request": (RouteRequest,),
    "train": (TrainFacts,),
    "cancellation": (Cancellation,),
    "closure": (Closure,),
    "speed_restriction": (SpeedRestriction,),
    "decision": (Decision,),
    "clearance": (Clearance,),
    "failure": (Failure,),
    "pin": (Pin,),
    "mode": (Mode,),
    "undo": (Undo,),
}
_TYPES = {model.makes: name for name, models in MODELS.items() for model in models}


def objects_in(payload: str | bytes) -> list[Any]:
    """The one object or the array of them in a message."""
    try:
        document = json.loads(payload)
    except (ValueError, RecursionError) as error:
        raise InputError(f"not JSON: {error}") from error
    return document if isinstance(document, list) else [document]


def parse(
    document: object,
    zone: tzinfo,
    near: int | None = None,
    warn: Callable[[str], None] | None = None,
) -> events.Event:
    """One event. A local time that occurs twice is marked, and taken as the one `near`. `warn` is
    told of each unknown field that resembles a known one."""
    if not isinstance(document, dict):
        raise InputError("an event should be a JSON object")
    given = {name: value for name, value in document.items() if value not in (None, "")}
    if str(version := given.get("format", FORMAT)) != str(FORMAT):
        raise InputError(f"format {version!r:.20}: this dispatchd reads events of format {FORMAT}")
    model = _model(given)
    doubts = _resembling_fields(model, given) if not given.keys() <= _known(model) else []
    try:
        values = model.model_validate(given).values()
    except ValidationError as error:
        raise InputError(f"{given['type']} event: {'; '.join(causes(error) + doubts)}") from error
    for doubt in doubts:
        if warn:
            warn(f"{given['type']} event: {doubt}")
    for name in _TIMES:
        if values.get(name) is not None:
            if len(both := readings(values[name], zone)) > 1:
                values.setdefault("repeated", {})[name] = both
            values[name] = resolve(values[name], zone, near)
    return model.makes(**values)


def _resembling_fields(model: type[_Event], given: dict[str, Any]) -> list[str]:
    """A warning for each. In a cancellation it is put right: ignoring `staton` would cancel the
    whole run."""
    doubts = []
    for name in sorted(given.keys() - _known(model), key=str):
        if (meant := _misspelt_field(model, str(name)[:40])) and meant not in given:
            narrows = model is Cancellation and meant not in _TrainEvent.model_fields
            if narrows and isinstance(given[name], str | int):
                given[meant] = given[name]
                doubts.append(f"the field {name!r:.60} is read as {meant!r}")
            else:
                doubts.append(f"the field {name!r:.60} is ignored; did you mean {meant!r}?")
    return doubts


def _model(given: Mapping[str, object]) -> type[_Event]:
    kind = _lower(given.get("type"))
    if not isinstance(kind, str) or kind not in MODELS:
        raise InputError(f"type {kind!r:.60}: should be one of {', '.join(MODELS)}")
    if kind != "position":
        return MODELS[kind][0]
    if "section" in given and _lower(given.get("event")) not in ("arrival", "departure"):
        return SectionReport
    if "station" in given and ("event" in given or "lat" not in given):
        return StationReport
    if "lat" in given or "lon" in given:
        return GpsReport
    raise InputError("position event: give a station, a section, or lat and lon")


@cache
def _known(model: type[_Event]) -> set[str]:
    return {"type", "format", *model.model_fields}


@lru_cache(maxsize=1000)
def _misspelt_field(model: type[_Event], name: str) -> str | None:
    """The field that `name` misspells, if any."""
    telling = model.model_fields.keys() - {"source", "seq", "cause", "by", "decision_id"}
    return next(iter(get_close_matches(name.lower(), telling, 1, cutoff=0.85)), None)


def type_of(event: events.Event) -> str:
    return _TYPES[type(event)]


def unparse(event: events.Event, zone: tzinfo) -> dict[str, Any]:
    """The JSON object that `parse` reads back as this event."""
    values = {field.name: getattr(event, field.name) for field in fields(event)}
    del values["repeated"]
    values |= values.pop("facts", {})
    values |= {name: iso(values[name], zone) for name in _TIMES if values.get(name) is not None}
    if values.get("date"):
        values["date"] = values["date"].isoformat()
    if values.get("calls"):
        values["calls"] = [_call(entry) for entry in values["calls"]]
    return {"type": type_of(event)} | {k: v for k, v in values.items() if v not in (None, ())}


def _call(entry: Entry) -> dict[str, Any]:
    given = {name: value for name, value in asdict(entry).items() if value is not None}
    return given | {n: clock_text(given[n]) for n in ("arrival", "departure") if n in given}

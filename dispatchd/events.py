"""What the railway tells us. Times are seconds since the epoch."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from dispatchd.railway.timetable import Entry

CONSOLE = "console"
"""The source of what a dispatcher enters. It is no sign of life from the feed."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Event:
    time: int
    id: str | None = None
    source: str | None = None
    seq: int | None = None
    by: str | None = None
    """Who has decided it, if it is a dispatcher's."""
    decision_id: str | None = None
    """Events in a row that have the same are one decision, and are undone together."""
    repeated: Mapping[str, tuple[int, int]] | None = field(default=None, compare=False, repr=False)
    """Both readings of each of its times that was given as a local time in the hour that occurs
    twice, by the name of the field. `live.repeated_hour` chooses between them."""


@dataclass(frozen=True, slots=True, kw_only=True)
class TrainEvent(Event):
    train: str
    date: datetime.date | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class StationReport(TrainEvent):
    station: str
    event: Literal["arrival", "departure"]
    track: str | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class SectionReport(TrainEvent):
    section: str
    event: Literal["occupy", "release"]


@dataclass(frozen=True, slots=True, kw_only=True)
class GpsReport(TrainEvent):
    lat: float
    lon: float
    speed_kmh: float | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class DelayReport(TrainEvent):
    delay_s: int
    station: str | None = None
    cause: str | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class RouteRequest(TrainEvent):
    id: str
    station: str
    track: str | None = None
    route: Literal["in", "out"] | None = None
    lifted: bool | None = None
    """The request with this id is withdrawn, and its route is no longer set."""


@dataclass(frozen=True, slots=True, kw_only=True)
class TrainFacts(TrainEvent):
    """New values for fields of `Train`; with `calls`, an extra train or a new timetable."""

    facts: Mapping[str, Any] = field(default_factory=dict)
    calls: tuple[Entry, ...] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class Cancellation(TrainEvent):
    """It does not run, ends at `station`, or starts at `until`. `lifted` takes all of that back."""

    station: str | None = None
    until: str | None = None
    lifted: bool | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Closure(Event):
    """With neither sections nor a link, or with an end that has passed, it lifts the closure."""

    id: str
    sections: tuple[str, ...] = ()
    link: str | None = None
    start: int | None = None
    end: int | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class SpeedRestriction(Event):
    """`from_km` and `to_km` are measured from the station that `link` names first."""

    id: str
    link: str | None = None
    speed_kmh: float | None = None
    start: int | None = None
    end: int | None = None
    from_km: float | None = None
    to_km: float | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Decision(Event):
    advice: str
    verdict: Literal["accept", "reject"]


@dataclass(frozen=True, slots=True, kw_only=True)
class Clearance(Event):
    """The dispatcher has made sure that a section is empty."""

    section: str


@dataclass(frozen=True, slots=True, kw_only=True)
class Failure(TrainEvent):
    """The train cannot move until `end`, or until it is reported moving."""

    end: int | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Pin(TrainEvent):
    """At the station, the train uses `track`, leaves `before` another train, `crosses` one, or is
    held until `end`. With none of them, all are lifted."""

    station: str
    track: str | None = None
    before: str | None = None
    crosses: str | None = None
    end: int | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Mode(Event):
    station: str
    mode: Literal["automatic", "manual"]


@dataclass(frozen=True, slots=True, kw_only=True)
class Undo(Event):
    """Puts back what the decision of this id has replaced."""

    decision: str


class RefusedEventError(ValueError):
    """An event that is well formed, but makes no sense in this area."""

"""What the daemon publishes. The engine builds plain dictionaries, which a test holds to these."""

from datetime import date as Date  # noqa: N812
from typing import Annotated, Literal

from pydantic import AwareDatetime, BaseModel, ConfigDict, Field

Time = AwareDatetime
OpenTime = Annotated[Time | None, Field(description="Null if it is not known, or does not apply.")]


class _Part(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, use_attribute_docstrings=True)


class Payload(_Part):
    format: Literal[1]
    time: Time


class SourceStatus(BaseModel):
    """A live source. The counts are of the last hour's trips that match no train."""

    source: str
    failure: str
    unmatched: int
    trips: list[str]
    elsewhere: int


class Status(Payload):
    """The daemon's health. It is also the last will."""

    state: Literal["online", "degraded", "offline"]
    why: str
    feed_age_s: int | None
    policy: str = ""
    starting: bool = False
    sources: list[SourceStatus] = []


class Section(Payload):
    """What a station track or a block holds, by the reports."""

    section: str
    state: Literal["free", "occupied", "reserved", "closed"]
    train: str | None
    trains: list[str]
    """All that the reports put in it."""
    unconfirmed: list[str]
    """Trains that are presumed to have left it unreported. No route is set into it."""


class Call(_Part):
    station: str
    track: str
    stop: bool
    arrival: OpenTime
    departure: OpenTime
    expected: OpenTime
    """The forecast of the arrival: what will happen, where `arrival` is what the plan wants."""
    expected_low: OpenTime
    expected_high: OpenTime
    """Four arrivals in five fall between `expected_low` and this."""


class Occupation(_Part):
    section: str
    enter: Time
    leave: OpenTime


class PlannedTrain(_Part):
    train: str
    date: Date
    category: str
    delay_s: int
    """At its last call."""
    held: bool
    """It waits for something that lasts until further notice."""
    calls: list[Call]
    sections: list[Occupation]


class CancelledRun(_Part):
    train: str
    date: Date


class Anomaly(_Part):
    kind: str
    trains: list[str]
    where: str | None
    since: Time
    text: str


class Plan(Payload):
    """The rescheduled timetable in force."""

    revision: int
    policy: str
    provisional: bool
    """The policy has yet to finish with this situation."""
    cost: int
    gap: float | None
    """The share of its cost by which it is at most above the best plan, where that is proven."""
    trains: list[PlannedTrain]
    cancelled: list[CancelledRun]
    anomalies: list[Anomaly]


class Cause(_Part):
    train: str | None
    delay_s: int | None
    incident: str | None = None


class Conflict(_Part):
    kind: str
    trains: list[str]
    """The one that goes first, and the one that waits."""
    where: str
    when: Time
    wait_s: int | None
    cause: Cause | None
    text: str


class Conflicts(Payload):
    """The conflicts that the plan in force resolves."""

    revision: int
    conflicts: list[Conflict]


class Crossing(_Part):
    id: str
    trains: list[str]
    station: str
    when: Time
    buffer_s: int
    buffer_wanted_s: int
    holds_pct: int
    fragile: bool


class Crossings(Payload):
    """The crossings and overtakings of the coming hour, and how likely each is to hold."""

    crossings: list[Crossing]


class LinkLoad(_Part):
    link: str
    occupation_pct: int
    over_limit: bool


class Loads(Payload):
    """How full each link is in the coming hour."""

    limit_pct: int
    links: list[LinkLoad]


class Points(_Part):
    total: int
    terms: dict[str, int]


class Rival(_Part):
    train: str
    points: Points


class Alternative(_Part):
    text: str
    costs_s: int


class Advice(Payload):
    """One piece of advice. An empty message withdraws it."""

    id: str
    status: Literal["open", "accepted"]
    action: str
    trains: list[str]
    station: str
    track: str | None
    until: OpenTime
    decide_by: Time
    saves_s: int
    buffer_s: int | None
    buffer_wanted_s: int | None
    slack_s: int | None
    """How much more delay it can take before it passes delay on."""
    alternative: Alternative | None
    points: list[Rival]
    text: str


class Outcome(Payload):
    """How a piece of advice ended. It goes out just before the advice's topic is cleared."""

    advice: str
    outcome: Literal["followed", "rejected", "overtaken"]
    why: str
    accepted: bool
    by: str | None
    action: str
    trains: list[str]
    station: str
    saves_s: int
    text: str


class Route(Payload):
    """The answer to a route request. It comes again whenever it changes."""

    request: str
    train: str
    station: str
    decision: Literal["set", "wait", "refuse"]
    sections: list[str]
    not_before: OpenTime
    points: Points
    rivals: list[Rival]
    overruled: bool
    """The plan goes against the priority points."""
    text: str
    revision: int


class Movement(_Part):
    train: str
    date: Date
    route: Literal["in", "out"]
    neighbour: str
    track: str


class Order(Payload):
    """The order of movements at a station. An empty message means that there are none."""

    station: str
    order: list[Movement]


class RouteSetting(Movement, Payload):
    """A route that is due, for automatic route setting."""

    state: Literal["issued", "withheld", "withdrawn"]
    reason: str | None
    station: str
    sections: list[str]
    needed_at: Time
    expires: Time
    revision: int


class ProfilePoint(_Part):
    km: float
    """From the train's origin."""
    speed_kmh: float
    at: Time
    action: Literal["power", "hold", "coast", "brake"] | None
    """Up to the next point, at constant acceleration. Null in the last."""


class Speed(Payload):
    """The speed at which a train need not stop at a signal. An empty message withdraws it."""

    train: str
    date: Date
    station: str
    speed_kmh: float
    clears_at: Time
    signal_km: float | None = None
    """From the train's origin. This field and those after it come only where physics is known."""
    passes_at: Time | None = None
    passes_kmh: float | None = None
    saves_kwh: float | None = None
    """At the wheels, against running flat out and stopping. Null if it would stall after a stop."""
    saves_s: int | None = None
    profile: list[ProfilePoint] | None = None


class Handover(_Part):
    train: str
    date: Date
    station: str
    to: str
    """The area beyond the border."""
    due: Time
    expected: Time
    state: Literal["planned", "held", "arrived"]


class Handovers(Payload):
    """When trains will reach the border stations. Only an area with neighbours publishes it."""

    handovers: list[Handover]


class Rejected(Payload):
    """Input that was refused."""

    what: str
    why: str


TOPICS: dict[str, tuple[type[Payload], bool]] = {
    "status": (Status, True),
    "sections/{section}": (Section, True),
    "plan": (Plan, True),
    "conflicts": (Conflicts, True),
    "crossings": (Crossings, True),
    "occupation": (Loads, True),
    "advice/{advice}": (Advice, True),
    "outcomes": (Outcome, False),
    "routes/{request}": (Route, False),
    "order/{station}": (Order, True),
    "route_setting/{station}": (RouteSetting, False),
    "speed/{train}": (Speed, True),
    "handovers": (Handovers, True),
    "rejected": (Rejected, False),
}
"""Each topic below `out/`, with its payload and whether it is retained."""

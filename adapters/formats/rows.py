"""The columns of an area's tables."""

from typing import Annotated

from pydantic import BaseModel, Field

from adapters.formats.values import (
    Amount,
    Category,
    ClockTime,
    Count,
    Distance,
    Flag,
    Gradient,
    Id,
    Kilometres,
    Latitude,
    LineDirection,
    Longitude,
    Name,
    Platform,
    RunningDays,
    Track,
    WorkingKind,
)
from dispatchd.railway.train import Days

MOST_LINE_TRACKS = 20
MOST_BLOCKS = 200
"""On one track of a link."""


class StationRow(BaseModel):
    id: Id
    name: str = ""
    tracks: Annotated[Count, Field(ge=1, le=100)] = 2
    platforms: Annotated[Count, Field(ge=0)] | None = None
    track_length_m: Amount | None = None
    hub: Flag = False
    lat: Latitude | None = None
    lon: Longitude | None = None


class LinkRow(BaseModel):
    start: Id = Field(alias="from")
    end: Id = Field(alias="to")
    length_km: Kilometres
    tracks: Annotated[Count, Field(ge=1, le=MOST_LINE_TRACKS)] = 1
    blocks: Annotated[Count, Field(ge=1, le=MOST_BLOCKS)] = 1


class TrackRow(BaseModel):
    station: Id
    track: Name
    length_m: Amount | None = None
    platform: Platform | None = None


class BlockRow(BaseModel):
    start: Id = Field(alias="from")
    end: Id = Field(alias="to")
    track: Track
    block: Name
    length_m: Annotated[Amount, Field(gt=0, lt=1_000_000)] | None = None
    direction: LineDirection | None = None


class ProfileRow(BaseModel):
    start: Id = Field(alias="from")
    end: Id = Field(alias="to")
    km: Distance = 0
    speed_kmh: Annotated[Amount, Field(ge=1)] | None = None
    gradient: Gradient | None = None


class RouteRow(BaseModel):
    station: Id
    neighbour: Id
    track: Track
    elements: str = ""


class SectionRow(BaseModel):
    name: Id
    section: Id


class TrainRow(BaseModel):
    id: Id
    category: Category
    mass_t: Amount | None = None
    length_m: Amount | None = None
    load_pct: Amount | None = None
    international: Flag = False
    connection: Flag = False
    days: RunningDays = Days()
    next_train: Id | None = None
    variant: Name = ""
    stock: str | None = None


class WorkingRow(BaseModel):
    station: Id
    train: Id
    next_train: Id
    kind: WorkingKind = "forms"


class ConnectionRow(BaseModel):
    station: Id
    feeder: Id
    train: Id
    transfer_s: Annotated[Count, Field(ge=0, le=86_400)] = 180
    worth_s: Annotated[Count, Field(ge=0, le=86_400)] = 300


class CallFields(BaseModel):
    station: Id
    arrival: ClockTime | None = None
    departure: ClockTime | None = None
    stop: Flag | None = None
    track: Track | None = None
    min_run_s: Annotated[Count, Field(ge=0, le=86_400)] | None = None


class TimetableRow(CallFields):
    train: Id
    variant: Name = ""

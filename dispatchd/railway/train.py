"""A train of the timetable."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal, NamedTuple

from dispatchd.railway.categories import is_passenger, spoken

_EARLIEST, _LATEST = date(1972, 1, 1), date(2200, 1, 1)


@dataclass(frozen=True, slots=True)
class Call:
    """A station on a train's path. Times count from the midnight that begins the train's date."""

    station: str
    arrival: int
    departure: int
    stop: bool = True
    track: str | None = None
    min_run_s: int | None = None
    """The shortest run from the station before."""

    @property
    def stands(self) -> bool:
        """Whether the timetable has the train come to a stand here."""
        return self.stop or self.departure > self.arrival


class Period(NamedTuple):
    """One weekday from a date to a date, for a time too long to list. Monday is 0."""

    first: date
    last: date
    weekday: int

    def holds(self, day: date) -> bool:
        return day.weekday() == self.weekday and self.first <= day <= self.last


@dataclass(frozen=True, slots=True)
class Days:
    """The days on which a train runs: each of `dates`, and of `weekdays` and `periods`."""

    weekdays: frozenset[int] = frozenset(range(7))
    """Monday is 0."""
    dates: frozenset[date] = frozenset()
    periods: frozenset[Period] = frozenset()
    excepted: frozenset[date] = frozenset()
    """Left out of the weekdays and the periods."""

    def __contains__(self, day: date) -> bool:
        if day in self.dates:
            return True
        if day.weekday() in self.weekdays or (
            self.periods and any(p.holds(day) for p in self.periods)
        ):
            return day not in self.excepted
        return False

    @property
    def landmarks(self) -> frozenset[date]:
        """The dates that it names, and the first two weeks of each period."""
        starts = {min(max(period.first, _EARLIEST), _LATEST) for period in self.periods}
        weeks = {start + timedelta(days) for start in starts for days in range(14)}
        return self.dates | self.excepted | weeks


@dataclass(frozen=True, slots=True)
class Train:
    id: str
    category: str
    calls: tuple[Call, ...] = ()
    """Every station of the path, passing points too."""
    mass_t: float | None = None
    length_m: float | None = None
    load_pct: float | None = None
    international: bool = False
    connection: bool = False
    days: Days = Days()
    next_train: str | None = None
    """The train that the same unit works next."""
    variant: str = ""
    """Tells apart the timetables of one train number that runs differently on different days."""
    stock: str | None = None
    """A key of `Area.stock`, or the name of a generic train."""

    @property
    def key(self) -> str:
        """What `Area.trains` lists it under: its id, and its variant if it has one."""
        return f"{self.id} ({self.variant})" if self.variant else self.id

    @property
    def is_passenger(self) -> bool:
        return is_passenger(self.category)

    @property
    def path(self) -> list[str]:
        return [call.station for call in self.calls]

    @property
    def label(self) -> str:
        return spoken(self.id, self.category)


@dataclass(frozen=True, slots=True)
class Connection:
    """Passengers change from `feeder` to `train`."""

    station: str
    feeder: str
    train: str
    transfer_s: int = 180
    worth_s: int = 300
    """The train delay, in all, that keeping the connection is worth."""


@dataclass(frozen=True, slots=True)
class Working:
    """At `station`, vehicles of `train` go on as `next_train`."""

    station: str
    train: str
    next_train: str
    kind: Literal["forms", "splits", "joins"] = "forms"
    """It ends and `forms` the other, `splits` the other off, or ends and `joins` the other."""

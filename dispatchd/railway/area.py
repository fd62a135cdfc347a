"""A control area: one network, its trains, and the rules by which they are planned."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, tzinfo
from functools import cached_property

from dispatchd.railway.calibration import Calibration
from dispatchd.railway.dynamics.stock import Stock
from dispatchd.railway.history import History
from dispatchd.railway.network import Network
from dispatchd.railway.settings import Settings
from dispatchd.railway.train import Connection, Train, Working
from dispatchd.railway.wording import Catalogue


@dataclass(frozen=True)
class Area:
    """Everything that one daemon is configured with. `trains` are by `Train.key`."""

    id: str
    name: str
    zone: tzinfo
    network: Network
    trains: Mapping[str, Train]
    settings: Settings = field(default_factory=Settings)
    connections: tuple[Connection, ...] = ()
    calibration: Calibration = field(default_factory=dict)
    workings: tuple[Working, ...] = ()
    """Those of workings.csv. `workings_of` adds each train's `next_train`."""
    history: History = field(default_factory=History)
    unsurveyed: frozenset[str] = field(default=frozenset(), compare=False)
    """The stations whose tracks are inferred, and so are only the least that they can have."""
    stock: Mapping[str, Stock] = field(default_factory=dict)
    """The rolling stock that trains name."""
    language: str = ""
    """That of the topics, and of a console whose viewer has chosen none. Empty if not set."""
    catalogues: Mapping[str, Catalogue] = field(default_factory=dict, repr=False)
    """Of `language`, and of each language that the area adds or changes, by code."""

    @cached_property
    def variants(self) -> dict[str, list[Train]]:
        """The timetables of each train number. No two run on the same day."""
        found: dict[str, list[Train]] = {}
        for train in self.trains.values():
            found.setdefault(train.id, []).append(train)
        return found

    def train_on(self, number: str, day: date) -> Train | None:
        """The timetable of a train number on a date, if it runs then."""
        return next((each for each in self.variants.get(number, ()) if day in each.days), None)

    def workings_of(self, train: Train) -> list[Working]:
        """What becomes of a train's vehicles."""
        listed = self._workings.get(train.id, [])
        if train.next_train is None or any(e.next_train == train.next_train for e in listed):
            return listed
        return [*listed, Working(train.calls[-1].station, train.id, train.next_train)]

    def station_name(self, station: str) -> str:
        return self.network.stations[station].name

    @cached_property
    def _workings(self) -> dict[str, list[Working]]:
        found: dict[str, list[Working]] = {}
        for working in self.workings:
            found.setdefault(working.train, []).append(working)
        return found

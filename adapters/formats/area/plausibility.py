"""What `check` finds in an area that loads: unknown names in settings, odd times, conflicts."""

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

from adapters.formats.area.files import AreaFiles
from adapters.formats.area.running_times import findings
from adapters.formats.area.timetable import read_timetable
from adapters.formats.errors import Faults, Place
from dispatchd.analysis.timetable_conflicts import find_clashes, name_of
from dispatchd.railway.area import Area
from dispatchd.railway.clock import duration_text, hhmm
from dispatchd.railway.performance import performance
from dispatchd.railway.station import Station
from dispatchd.railway.train import Train
from policies import registry

_SLOWEST_KMH, _FASTEST_KMH = 5, 350


def check_plausibility(area: Area, folder: Path, faults: Faults) -> None:
    files = AreaFiles(folder)
    files.zone = str(area.zone)
    _check_settings(area, Place(str(files.folder / "area.toml")), faults)
    places: dict[object, Place] = {}
    timed: dict[str, set[str]] = {}
    for place, row in read_timetable(files, Faults()).rows:
        for name in {row.train, Train(row.train, "", variant=row.variant).key}:
            places.setdefault(name, place)
            places[name, row.station] = place
        if row.arrival is not None or row.departure is not None:
            timed.setdefault(row.train.casefold(), set()).add(row.station)

    def place_of(train: str, station: str) -> Place:
        return places.get((train, station)) or places.get(train) or Place(files.where("timetable"))

    for train, station, cause in _odd_runs(area):
        faults.warn(place_of(train, station), cause, "correct the times, or length_km in links.csv")
    for each in area.trains.values():
        if known := performance(area, each):
            for station, *told in findings(each, known, timed.get(each.id.casefold(), ())):
                faults.warn(place_of(each.key, station), *told)
    for time, first, second, station, where, overlap_s in find_clashes(area):
        train = second.train.key
        at, overlap = hhmm(time, area.zone), duration_text(overlap_s)
        if isinstance(where, Station):
            cause = f"conflict: {train} finds no free track at {name_of(where)} at {at}"
            cause += f", until {first.id.train} has left"
        else:
            cause = f"conflict: {train} is due in {where} at {at}, while {first.id.train} holds it"
        mend = f"move one of them by {overlap}, or correct tracks and blocks"
        faults.warn(
            place_of(train, station), cause, mend, kind=f"conflict in a {type(where).__name__}"
        )


def _check_settings(area: Area, settings: Place, faults: Faults) -> None:
    try:
        registry.find(area.settings.planning.policy)
    except registry.UnknownPolicyError as error:
        faults.error(settings, str(error))
    for station in dict(area.settings.handover.borders).keys() - area.network.stations.keys():
        faults.error(
            settings, f"borders: there is no station {station!r}", "name one of stations.csv"
        )


def _odd_runs(area: Area) -> Iterator[tuple[str, str, str]]:
    """Train key, station and cause for each train's first run that is too fast or too slow."""
    for train in area.trains.values():
        for here, there in pairwise(train.calls):
            link = area.network.link(here.station, there.station)
            km, seconds = link.length_km if link else 0, there.arrival - here.departure
            is_fast = 3600 * km > _FASTEST_KMH * (seconds + 60)
            if is_fast or 3600 * km < _SLOWEST_KMH * (seconds - 3600):
                run = f"{km:g} km from {here.station} to {there.station}"
                cause = f"{train.key} has {duration_text(seconds)} for the {run}"
                yield train.key, there.station, cause
                break

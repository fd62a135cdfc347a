"""What `check` finds in an area that loads: unknown names in its settings, and conflicts."""

from pathlib import Path

from adapters.errors import Faults, Place
from adapters.files.area.book import Book
from adapters.files.area.rows import TimetableRow
from dispatchd.area.area import Area
from dispatchd.area.clashes import find_clashes
from dispatchd.area.clock import duration_text, hhmm
from policies import registry


def review(area: Area, folder: Path, faults: Faults) -> None:
    book = Book(folder)
    book.zone = str(area.zone)
    try:
        registry.find(area.settings.planning.policy)
    except registry.UnknownPolicyError as error:
        faults.error(Place(str(book.folder / "area.toml")), str(error))
    for station in dict(area.settings.handover.borders).keys() - area.network.stations.keys():
        cause = f"borders: there is no station {station!r}"
        faults.error(Place(str(book.folder / "area.toml")), cause, "name one of stations.csv")
    places: dict[object, Place] = {}
    for place, row in book.table("timetable", TimetableRow, Faults()).rows:
        places.setdefault(row.train, place)
        places[row.train, row.station] = place
    for time, first, second, station, where, overlap_s in find_clashes(area):
        train = second.id.train
        place = places.get((train, station)) or places.get(train) or Place(book.where("timetable"))
        at, overlap = hhmm(time, area.zone), duration_text(overlap_s)
        if where in area.network.stations:
            cause = f"conflict: {train} finds no free track at {where} at {at}"
            cause += f", until {first.id.train} has left"
        else:
            cause = f"conflict: {train} is due in {where} at {at}, while {first.id.train} holds it"
        faults.warn(place, cause, f"move one of them by {overlap}, or correct tracks and blocks")

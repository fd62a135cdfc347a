"""trains.csv and timetable.csv."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path

from adapters.errors import Faults, Place
from adapters.files.area.network import listed_ids
from adapters.files.area.rows import TimetableRow, TrainRow
from adapters.files.tables import read_cells, read_table
from dispatchd.area.network import Network
from dispatchd.area.run import needs_platform, neighbours
from dispatchd.area.timetable import Entry, TimetableError, complete
from dispatchd.area.train import Train

Rows = list[tuple[Place, Entry]]


def read_trains(
    folder: Path, network: Network, faulty_stations: set[str], faults: Faults
) -> dict[str, Train]:
    listed = _listed(folder / "trains.csv", faults)
    timetable, faulty_trains = _timetable(folder / "timetable.csv", faults)
    for name in sorted(timetable.keys() - listed_ids(folder / "trains.csv")):
        cause = f"there is no train {name!r}"
        faults.error(timetable[name][0][0], cause, "correct the id, or add it to trains.csv")
    trains = {}
    for name, (place, train) in listed.items():
        rows = timetable.get(name, [])
        if name in faulty_trains or any(entry.station in faulty_stations for _, entry in rows):
            continue
        if not rows:
            faults.warn(place, f"train {name} has no timetable", "add its rows to timetable.csv")
        elif timed := _timed(train, rows, network, bool(faulty_stations), faults):
            trains[name] = timed
    return trains


def _listed(path: Path, faults: Faults) -> dict[str, tuple[Place, Train]]:
    listed: dict[str, tuple[Place, Train]] = {}
    for place, row in read_table(path, TrainRow, faults):
        if row.id in listed:
            faults.error(place, f"train {row.id} is listed twice", "give each train its own id")
        listed[row.id] = place, Train(**dict(row))
    return listed


def _timetable(path: Path, faults: Faults) -> tuple[dict[str, Rows], set[str]]:
    """Each train's rows, and the trains that have a faulty one."""
    timetable: dict[str, Rows] = defaultdict(list)
    errors = len(faults.errors)
    table = read_table(path, TimetableRow, faults)
    for place, row in table:
        cells = dict(row)
        timetable[cells.pop("train")].append((place, Entry(**cells)))
    if len(faults.errors) == errors:
        return timetable, set()
    sound = {place for place, _ in table}
    rows = read_cells(path, Faults())[1]
    return timetable, {cells.get("train", "") for place, cells in rows if place not in sound}


def _timed(
    train: Train, rows: Rows, network: Network, links_missing: bool, faults: Faults
) -> Train | None:
    try:
        train = replace(train, calls=complete(network, [entry for _, entry in rows]))
    except TimetableError as error:
        if not (links_missing and "links.csv" in error.mend):
            faults.error(rows[error.entry][0], f"train {train.id}: {error}", error.mend)
        return None
    places = {entry.station: place for place, entry in rows}
    for number, call in enumerate(train.calls):
        for cause, mend in _doubts(train, number, network):
            faults.warn(places.get(call.station, rows[0][0]), f"train {train.id} {cause}", mend)
    return train


def _doubts(train: Train, number: int, network: Network) -> list[tuple[str, str]]:
    """What can be planned, but is unlikely to be meant."""
    call, doubts = train.calls[number], []
    station = network.stations[call.station]
    routed = network.tracks_between(station.id, neighbours(train, number))
    if not routed or (call.track and call.track not in routed):
        doubts.append((f"has no route through {station.id}", "add one to routes.csv"))
    elif needs_platform(train, number) and not station.has_platform(call.track or routed[0]):
        doubts.append((f"stops at {station.id} without a platform", "correct its platforms"))
    if number:
        run_s = call.arrival - train.calls[number - 1].departure
        if run_s < (call.min_run_s or 0):
            doubts.append((f"cannot reach {station.id} on time", "correct min_run_s or the time"))
    return doubts

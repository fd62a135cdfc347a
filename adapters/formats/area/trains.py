"""trains.csv and timetable.csv."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from adapters.formats.area.files import AreaFiles, ListedIds
from adapters.formats.area.timetable import read_timetable
from adapters.formats.area.variants import Variants, by_number, shared_days
from adapters.formats.area.workings import with_next_trains
from adapters.formats.errors import Faults, Place
from adapters.formats.rows import TimetableRow, TrainRow
from adapters.formats.tables import Table
from adapters.formats.times import days_text
from dispatchd.railway.limits import limit
from dispatchd.railway.network import Network
from dispatchd.railway.run import needs_platform, neighbours
from dispatchd.railway.timetable import Entry, TimetableError, complete
from dispatchd.railway.train import Train

Rows = list[tuple[Place, Entry]]
Listed = dict[str, tuple[Place, Train]]
"""The rows of trains.csv, by train key."""


def read_trains(
    files: AreaFiles,
    train_table: Table[TrainRow],
    network: Network,
    faulty_stations: set[str],
    faults: Faults,
) -> tuple[dict[str, Train], set[str]]:
    """The trains by their keys, and the numbers of those that a fault has kept out."""
    listed, repeated = _listed(train_table, faults)
    variants = by_number(train for _, train in listed.values())
    _check_days(variants, listed, faults)
    call_table = read_timetable(files, faults)
    unlisted = train_table.faulty_ids("id") | repeated
    timetable, faulty = _timetable(call_table, variants, unlisted, faults)
    trains, calls, untimed = {}, 0, set()
    for key, (place, train) in listed.items():
        rows = timetable.get(key, [])
        if train.id in faulty:
            continue
        if not rows:
            faults.warn(place, f"train {key} has no timetable", "add its rows to timetable.csv")
        elif all(entry.station not in faulty_stations for _, entry in rows) and (
            timed := _timed(train, rows, network, bool(faulty_stations), faults)
        ):
            trains[key] = timed
            limit("calls", calls := calls + len(timed.calls))
        else:
            untimed.add(train.id)
    faulty |= untimed
    return with_next_trains(trains, listed, faulty, faults), faulty


def _listed(table: Table[TrainRow], faults: Faults) -> tuple[Listed, set[str]]:
    """The trains without their calls, and the numbers that stand twice."""
    listed: Listed = {}
    repeated = set()
    for place, row in table.rows:
        train = Train(**dict(row))
        if listed.setdefault(train.key, (place, train))[1] is not train:
            mend = (
                "give each train its own id, or for other times on other days give each row its"
                " days and its own name in a column variant, here and in timetable.csv"
            )
            faults.error(place, f"train {train.key} is listed twice", mend)
            repeated.add(train.id)
    return listed, repeated


def _check_days(variants: Variants, listed: Listed, faults: Faults) -> None:
    for trains in variants.values():
        for index, train in enumerate(trains):
            for other in trains[:index]:
                if days := shared_days(train.days, other.days):
                    cause = f"{other.key} and {train.key} both run {days_text(days):.60}"
                    faults.error(listed[train.key][0], cause, "give each variant its own days")
                    break


def _timetable(
    table: Table[TimetableRow],
    variants: Variants,
    unlisted: set[str],
    faults: Faults,
) -> tuple[dict[str, Rows], set[str]]:
    """The rows by train key, and the numbers that have lost a row here or, if `unlisted`, in
    trains.csv."""
    number = ListedIds({*variants, *unlisted})
    timetable: dict[str, Rows] = defaultdict(list)
    faulty = set(unlisted)
    for place, row in table.rows:
        cells = dict(vars(row))
        name, variant = number(cells.pop("train")), cells.pop("variant")
        if train := _variant(variants.get(name, ()), variant):
            timetable[train.key].append((place, Entry(**cells)))
        elif name not in faulty:
            faults.error(place, *_not_listed(name, variant, variants))
            faulty.add(name)
    return timetable, faulty | set(map(number, table.faulty_ids("train")))


def _variant(trains: Sequence[Train], variant: str) -> Train | None:
    """A number's only timetable need not be named."""
    if len(trains) == 1 and not variant:
        return trains[0]
    exact = [train for train in trains if train.variant == variant]
    found = exact or [train for train in trains if train.variant.casefold() == variant.casefold()]
    return found[0] if len(found) == 1 else None


def _not_listed(number: str, variant: str, variants: Variants) -> tuple[str, str]:
    if number not in variants:
        return f"there is no train {number!r}", "correct the id, or add it to trains.csv"
    if variant:
        cause = f"train {number} has no variant {variant!r}"
        return cause, "correct it, or give it a row and its days in trains.csv"
    names = ", ".join(train.variant for train in variants[number])
    return f"train {number} has several variants", f"write one of {names} in the column variant"


def _timed(
    train: Train, rows: Rows, network: Network, links_missing: bool, faults: Faults
) -> Train | None:
    try:
        train = replace(train, calls=complete(network, [entry for _, entry in rows]))
    except TimetableError as error:
        if not (links_missing and "links.csv" in error.mend):
            faults.error(rows[error.entry][0], f"train {train.key}: {error}", error.mend)
        return None
    places = {entry.station: place for place, entry in rows}
    for number, call in enumerate(train.calls):
        for cause, mend in _warnings(train, number, network):
            faults.warn(places.get(call.station, rows[0][0]), f"train {train.key} {cause}", mend)
    return train


def _warnings(train: Train, number: int, network: Network) -> list[tuple[str, str]]:
    """Cause and remedy for what is likely a mistake in a call, though it can be planned."""
    call, warnings = train.calls[number], []
    station = network.stations[call.station]
    routed = network.tracks_between(station.id, neighbours(train, number))
    usable = [call.track] if call.track else routed
    if not routed or (call.track and call.track not in routed):
        warnings.append((f"has no route through {station.id}", "add one to routes.csv"))
    elif needs_platform(train, number) and not any(station.by_name[t].platform for t in usable):
        warnings.append((f"stops at {station.id} without a platform", "correct its platforms"))
    if number:
        run_s = call.arrival - train.calls[number - 1].departure
        if run_s < (call.min_run_s or 0):
            warnings.append((f"cannot reach {station.id} on time", "correct min_run_s or the time"))
    return warnings

"""stations.csv and links.csv, and the optional routes.csv and sections.csv."""

import re
from pathlib import Path

from adapters.errors import Faults, Place
from adapters.files.area.rows import LinkRow, RouteRow, SectionRow, StationRow
from adapters.files.tables import read_cells, read_table
from dispatchd.area.network import Link, Network, Routes, Station


def read_network(folder: Path, faults: Faults) -> tuple[Network, set[str]]:
    """The network, and the stations whose own row or link is faulty, so that one fault is not
    reported again wherever it has an effect."""
    stations = _stations(folder / "stations.csv", faults)
    faulty = listed_ids(folder / "stations.csv") - stations.keys()
    links = _links(folder / "links.csv", stations, faulty, faults)
    plain = Network(stations.values(), links)
    for _, cells in read_cells(folder / "links.csv", Faults())[1]:
        ends = cells.get("from", ""), cells.get("to", "")
        if not plain.link(*ends):
            faulty.update(ends)
    routes = _routes(folder / "routes.csv", plain, faulty, faults)
    aliases = _aliases(folder / "sections.csv", plain, faults)
    return Network(stations.values(), links, routes, aliases), faulty


def listed_ids(path: Path) -> set[str]:
    return {cells.get("id", "") for _, cells in read_cells(path, Faults())[1]}


def _stations(path: Path, faults: Faults) -> dict[str, Station]:
    stations: dict[str, Station] = {}
    for place, row in read_table(path, StationRow, faults):
        if row.id in stations:
            faults.error(place, f"station {row.id} is listed twice", "remove one of its rows")
        if (row.lat is None) != (row.lon is None):
            faults.error(place, f"{row.id} has only one of lat and lon", "give both or neither")
        if (row.platforms or 0) > row.tracks:
            cause = f"{row.id} has more platforms than tracks"
            faults.warn(place, cause, "count the tracks that have a platform")
        row.name = row.name or row.id
        stations[row.id] = Station(**dict(row))
    return stations


def _links(
    path: Path, stations: dict[str, Station], faulty: set[str], faults: Faults
) -> list[Link]:
    links: dict[frozenset[str], Link] = {}
    taken = {section for station in stations.values() for section in station.sections}
    for place, row in read_table(path, LinkRow, faults):
        link, ends = Link(**dict(row)), frozenset((row.start, row.end))
        if unknown := ends - stations.keys():
            for station in sorted(unknown - faulty):
                _no_station(place, station, faults)
        elif len(ends) == 1:
            faults.error(place, f"the link joins {row.start} to itself", "name two stations")
        elif ends in links:
            faults.error(place, f"{link.name} is listed twice", "give one row, with tracks = 2")
        elif clash := taken.intersection(link.sections):
            faults.error(place, f"two sections would be named {min(clash)}", "rename a station")
        else:
            links[ends] = link
            taken.update(link.sections)
    return list(links.values())


def _no_station(place: Place, station: str, faults: Faults) -> None:
    cause = f"there is no station {station!r}"
    faults.error(place, cause, "correct the id, or add it to stations.csv")


def _routes(path: Path, network: Network, faulty: set[str], faults: Faults) -> Routes:
    routes: dict[tuple[str, str], dict[int, tuple[str, ...]]] = {}
    for place, row in read_table(path, RouteRow, faults) if path.exists() else []:
        if faulty & {row.station, row.neighbour}:
            continue
        if row.station not in network.stations:
            _no_station(place, row.station, faults)
        elif not network.link(row.station, row.neighbour):
            cause = f"no link joins {row.station} to {row.neighbour}"
            faults.error(place, cause, "name the next station, as in links.csv")
        elif row.track > (tracks := network.stations[row.station].tracks):
            cause = f"{row.station} has no track {row.track}"
            faults.error(place, cause, f"choose one from 1 to {tracks}")
        else:
            by_track = routes.setdefault((row.station, row.neighbour), {})
            elements = (*by_track.get(row.track, ()), *re.findall(r"[^\s,;|]+", row.elements))
            by_track[row.track] = tuple(dict.fromkeys(elements))
    return routes


def _aliases(path: Path, network: Network, faults: Faults) -> dict[str, str]:
    aliases: dict[str, str] = {}
    for place, row in read_table(path, SectionRow, faults) if path.exists() else []:
        section = network.section_named(row.section)
        if section is None:
            cause = f"there is no section {row.section!r}"
            faults.error(place, cause, "name a track as A.1 and a block as A-B.1")
        elif aliases.setdefault(row.name, section) != section:
            faults.error(place, f"{row.name} names two sections", "remove one of its rows")
    return aliases

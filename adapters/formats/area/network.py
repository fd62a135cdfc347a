"""stations.csv and links.csv, with the optional tables that add to them."""

import re

from adapters.formats.area.blocks import with_blocks
from adapters.formats.area.files import AreaFiles, ListedIds
from adapters.formats.area.inferred import Learned, fill_blanks
from adapters.formats.area.profile import with_profiles
from adapters.formats.area.references import no_station
from adapters.formats.area.tracks import with_tracks
from adapters.formats.errors import Faults
from adapters.formats.rows import BlockRow, LinkRow, RouteRow, SectionRow, StationRow, TrackRow
from adapters.formats.tables import Table
from dispatchd.railway.limits import limit
from dispatchd.railway.link import Link
from dispatchd.railway.network import Network, Routes
from dispatchd.railway.station import Station


def read_network(
    files: AreaFiles, faults: Faults, learned: Learned = ()
) -> tuple[Network, set[str]]:
    """The network, and the stations whose own row or link is faulty, so that one fault is not
    reported again wherever it has an effect."""
    station_table = files.table("stations", StationRow, faults)
    counted = {row.id for _, row in station_table.rows if "tracks" in row.model_fields_set}
    fill_blanks("stations", station_table, learned, faults)
    stations = _stations(station_table, faults)
    faulty = station_table.faulty_ids("id") - stations.keys()
    limit("sections", sum(station.tracks for station in stations.values()))
    track_table = files.table("tracks", TrackRow, faults)
    stations = with_tracks(stations, counted, track_table, faulty, faults)
    _check_platforms(station_table, stations, faults)
    link_table = files.table("links", LinkRow, faults)
    fill_blanks("links", link_table, learned, faults)
    tracks = sum(station.tracks for station in stations.values())
    limit("sections", tracks + sum(row.tracks * row.blocks for _, row in link_table.rows))
    if not stations:
        faulty |= {end for _, row in link_table.rows for end in (row.start, row.end)}
    links = _links(link_table, stations, faulty, faults)
    plain = Network(stations.values(), links)
    faulty |= link_table.faulty_ids("from", "to")
    for _, row in link_table.rows:
        if not plain.link(row.start, row.end):
            faulty.update((row.start, row.end))
    links = with_blocks(plain, files.table("blocks", BlockRow, faults), faulty, faults)
    links = with_profiles(Network(stations.values(), links), files, faulty, faults)
    plain = Network(stations.values(), links)
    limit("sections", len(plain.sections))
    routes = _routes(files.table("routes", RouteRow, faults), plain, faulty, faults)
    aliases = _aliases(files.table("sections", SectionRow, faults), plain, faulty, faults)
    return Network(stations.values(), links, routes, aliases), faulty


def _stations(table: Table[StationRow], faults: Faults) -> dict[str, Station]:
    stations: dict[str, Station] = {}
    for place, row in table.rows:
        if row.id in stations:
            faults.error(place, f"station {row.id} is listed twice", "remove one of its rows")
        if (row.lat is None) != (row.lon is None):
            faults.error(place, f"{row.id} has only one of lat and lon", "give both or neither")
        row.name = row.name or row.id
        stations[row.id] = Station(**dict(row))
    return stations


def _check_platforms(
    table: Table[StationRow], stations: dict[str, Station], faults: Faults
) -> None:
    for place, row in table.rows:
        if (row.platforms or 0) > stations[row.id].tracks:
            cause = f"{row.id} has more platforms than tracks"
            faults.warn(place, cause, "count the tracks that have a platform")


def _links(
    table: Table[LinkRow], stations: dict[str, Station], faulty: set[str], faults: Faults
) -> list[Link]:
    links: dict[frozenset[str], Link] = {}
    taken = {section.name for station in stations.values() for section in station.sections}
    for place, row in table.rows:
        link, ends = Link(**dict(row)), frozenset((row.start, row.end))
        if unknown := ends - stations.keys():
            for station in sorted(unknown - faulty):
                faults.error(place, *no_station(station))
        elif len(ends) == 1:
            faults.error(place, f"the link joins {row.start} to itself", "name two stations")
        elif ends in links:
            faults.error(place, f"{link.name} is listed twice", "give one row, with its tracks")
        elif clash := taken.intersection(map(str, link.sections)):
            faults.error(place, f"two sections would be named {min(clash)}", "rename a station")
        else:
            links[ends] = link
            taken.update(map(str, link.sections))
    return list(links.values())


def _routes(table: Table[RouteRow], network: Network, faulty: set[str], faults: Faults) -> Routes:
    routes: dict[tuple[str, str], dict[str, tuple[str, ...]]] = {}
    for place, row in table.rows:
        if faulty & {row.station, row.neighbour}:
            continue
        if row.station not in network.stations:
            faults.error(place, *no_station(row.station))
        elif not network.link(row.station, row.neighbour):
            cause = f"no link joins {row.station} to {row.neighbour}"
            faults.error(place, cause, "name the next station, as in links.csv")
        elif (track := network.stations[row.station].track_named(row.track)) is None:
            cause = f"{row.station} has no track {row.track}"
            tracks = ", ".join(network.stations[row.station].by_name)
            faults.error(place, cause, f"choose one of {tracks}")
        else:
            by_track = routes.setdefault((row.station, row.neighbour), {})
            elements = (*by_track.get(track, ()), *re.findall(r"[^\s,;|]+", row.elements))
            by_track[track] = tuple(dict.fromkeys(elements))
    return routes


def _aliases(
    table: Table[SectionRow], network: Network, faulty: set[str], faults: Faults
) -> dict[str, str]:
    aliases: dict[str, str] = {}
    listed = ListedIds(network.sections)
    for place, row in table.rows:
        section = network.section_named(listed(row.section))
        if section is None:
            if _may_be_lost(row.section, faulty):
                continue
            cause = f"there is no section {row.section!r}"
            faults.error(place, cause, "name a track as A.1 and a block as A-B.1")
        elif aliases.setdefault(row.name, section.name) != section.name:
            faults.error(place, f"{row.name} names two sections", "remove one of its rows")
    return aliases


def _may_be_lost(section: str, faulty: set[str]) -> bool:
    """Whether a fault at one of these stations can be why there is no such section. A block's
    own name, which has no dot, does not tell where it is."""
    places = tuple(f"{station}{mark}".casefold() for station in faulty for mark in ".-")
    return bool(faulty) and ("." not in section or section.casefold().startswith(places))

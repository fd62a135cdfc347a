"""The part of a picture that stays: stations, links and corridors."""

from itertools import pairwise
from statistics import median_low

from dispatchd.engine.outbox import Payload
from dispatchd.engine.scene.corridors import corridors
from dispatchd.engine.scene.places import mapped, schematic
from dispatchd.engine.scene.timetable import listed_trains
from dispatchd.railway.area import Area
from dispatchd.railway.link import Link
from dispatchd.railway.sections import Block
from dispatchd.railway.station import Station


def layout(area: Area) -> Payload:
    runs = [train.calls[-1].arrival - train.calls[0].departure for train in area.trains.values()]
    termini = {train.calls[end].station for train in area.trains.values() for end in (0, -1)}
    lines, on_map = corridors(area), mapped(area.network)
    places = on_map or schematic(area.network, [each.stations for each in lines])
    return {
        "id": area.id,
        "name": area.name,
        "timezone": str(area.zone),
        "release_s": area.settings.operation.release_s,
        "turnaround_s": area.settings.operation.turnaround_s,
        "typical_run_s": median_low(runs or [0]),
        "stations": [_station(each, each.id in termini) for each in area.network.stations.values()],
        "links": [_link(each) for each in area.network.links],
        "corridors": [each._asdict() for each in lines],
        "is_mapped": on_map is not None,
        "places": [[round(n, 3) for n in places[each]] for each in area.network.stations],
        "trains": list(listed_trains(area)),
    }


def block_spans(link: Link, track: str) -> dict[Block, tuple[float, float]]:
    """Where each block of a track begins and ends, as shares of the link from its start."""
    spans = dict[Block, tuple[float, float]]()
    parts = pairwise(map(float, link.marks_from(link.start)))
    for block, (start, end) in zip(link.blocks_from(link.start, track), parts, strict=True):
        spans[block] = spans[block][0] if block in spans else start, end
    return spans


def _station(station: Station, is_terminus: bool) -> Payload:
    tracks = station.by_name.values()
    return {
        "id": station.id,
        "name": station.name,
        "hub": station.hub,
        "terminus": is_terminus,
        "tracks": [each.name for each in station.sections],
        "platforms": sum(each.platform for each in tracks),
        "listed": bool(station.listed_tracks),
        "station_tracks": [
            {"section": station.section(each.name).name} | each._asdict() for each in tracks
        ],
    }


def _link(link: Link) -> Payload:
    return {
        "id": link.name,
        "from": link.start,
        "to": link.end,
        "tracks": link.tracks,
        "out": [each.name for each in dict.fromkeys(link.blocks_from(link.start))],
        "back": [each.name for each in dict.fromkeys(link.blocks_from(link.end))],
        "listed": bool(link.listed_tracks),
        "marks": list(map(float, link.marks_from(link.start))),
        "line_tracks": [
            {"name": track.name, "direction": track.direction, "blocks": _blocks(link, key)}
            for key, track in link.line_tracks.items()
        ],
    }


def _blocks(link: Link, track: str) -> list[Payload]:
    return [
        {"section": block.name, "start": start, "end": end, "length_m": link.lengths_m[block]}
        for block, (start, end) in block_spans(link, track).items()
    ]

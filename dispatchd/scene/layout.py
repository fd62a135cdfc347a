"""The part of a picture that stays: stations, links and corridors."""

from dispatchd.area.area import Area
from dispatchd.engine.messages import Payload
from dispatchd.scene.corridors import corridors


def layout(area: Area) -> Payload:
    return {
        "id": area.id,
        "name": area.name,
        "timezone": str(area.zone),
        "release_s": area.settings.operation.release_s,
        "stations": [
            {
                "id": station.id,
                "name": station.name,
                "hub": station.hub,
                "tracks": list(station.sections),
                "platforms": station.tracks if station.platforms is None else station.platforms,
            }
            for station in area.network.stations.values()
        ],
        "links": [
            {
                "id": link.name,
                "from": link.start,
                "to": link.end,
                "tracks": link.tracks,
                "out": list(link.blocks_from(link.start)),
                "back": list(link.blocks_from(link.end)),
            }
            for link in area.network.links
        ],
        "corridors": [each._asdict() for each in corridors(area)],
    }

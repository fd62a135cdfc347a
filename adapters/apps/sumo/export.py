"""The files that SUMO opens."""

import tempfile
import xml.etree.ElementTree as ET
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from adapters.apps.sumo import driving
from adapters.apps.sumo.installation import run_program
from adapters.apps.sumo.layout import JOINT_M, Edge, Layout, length_m, sumo_id
from adapters.apps.sumo.units import Booked
from dispatchd.railway.clock import instant, local_date
from dispatchd.railway.run import Run, RunId
from dispatchd.railway.sections import Section

CONFIG, NETWORK, TYPES, TRAINS = "area.sumocfg", "area.net.xml", "types.add.xml", "trains.rou.xml"
RULES = {"time-to-teleport": -1, "collision.action": "warn"}
"""No train is lifted out of a deadlock or a collision."""

_TRACK_RESTS_S = 120
_MAKES_WAY_S = 2
"""A waiting unit leaves SUMO so long before its next train is put on the same track."""
_NETCONVERT = [
    *("--node-files", "nodes.xml", "--edge-files", "edges.xml"),
    *("--connection-files", "connections.xml", "--output-file", NETWORK),
    *("--junctions.limit-turn-speed", "-1", "--xml-validation", "never", "--no-turnarounds"),
]


def vehicle_id(run: RunId) -> str:
    return f"{sumo_id(run.train)}/{run.date}"


def epoch(layout: Layout, runs: Sequence[Run]) -> int:
    """SUMO's clock counts from the midnight before the first departure."""
    zone = layout.area.zone
    return instant(local_date(min(run.start for run in runs), zone), 0, zone)


def files(layout: Layout, runs: Sequence[Run]) -> dict[str, bytes]:
    zero, ordered = epoch(layout, runs), sorted(runs, key=lambda run: run.departure(0))
    booked = Booked(layout.area, runs)
    tracks = _timetabled_tracks(layout, runs, booked)
    settings = {
        "net-file": NETWORK,
        "additional-files": TYPES,
        "route-files": TRAINS,
        "begin": ordered[0].start - zero,
        "end": max(run.end for run in runs) - zero + 6 * 3600,
        **RULES,
    }
    return {
        CONFIG: document("configuration", (tag(key, value=each) for key, each in settings.items())),
        NETWORK: _network(layout),
        TYPES: document("additional", _types(runs)),
        TRAINS: document(
            "routes", (_vehicle(layout, run, tracks[run.id], booked, zero) for run in ordered)
        ),
    }


def _network(layout: Layout) -> bytes:
    connections = layout.connections()
    signals = {one.end for one, other in connections if _is_signalled(one, other)}
    nodes = (
        tag("node", id=node, x=x, y=y, type="rail_signal" if node in signals else "priority")
        for node, (x, y) in layout.nodes.items()
    )
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "nodes.xml").write_bytes(document("nodes", nodes))
        (folder / "edges.xml").write_bytes(document("edges", map(_edge, layout.edges.values())))
        (folder / "connections.xml").write_bytes(
            document("connections", _joints(layout, connections))
        )
        run_program("netconvert", _NETCONVERT, folder)
        return (folder / NETWORK).read_bytes()


def _is_signalled(one: Edge, other: Edge) -> bool:
    return one.signalled and other.end != one.start


def _edge(edge: Edge) -> ET.Element:
    track = {"allow": "rail", "spreadType": "center", "speed": driving.TOP_SPEED}
    ends = {"from": edge.start, "to": edge.end}
    return tag("edge", id=edge.id, **ends, length=edge.length_m, **track)


def _joints(layout: Layout, connections: Sequence[tuple[Edge, Edge]]) -> Iterator[ET.Element]:
    for one, other in connections:
        way = {"from": one.id, "to": other.id, "fromLane": 0, "toLane": 0, "length": JOINT_M}
        faces_away = not _is_signalled(one, other) and one.end not in layout.throats
        yield tag("connection", **way, uncontrolled=int(faces_away))
    # netconvert guesses the connections of an edge unless it is told that there are none.
    connected = {one for one, _ in connections}
    for edge in layout.edges.values():
        if edge not in connected:
            yield tag("connection", **{"from": edge.id})


def _types(runs: Sequence[Run]) -> Iterator[ET.Element]:
    for train in {run.train.key: run.train for run in runs}.values():
        exact = {"sigma": 0, "speedDev": 0, "maxSpeed": driving.TOP_SPEED}
        body = {"vClass": "rail", "length": length_m(train), **driving.traction(train)._asdict()}
        yield tag("vType", id=sumo_id(train.key), **body, **exact)


def _timetabled_tracks(
    layout: Layout, runs: Sequence[Run], booked: Booked
) -> dict[RunId, list[Section]]:
    """A train with no booked track takes another if the timetable has its usual one in use."""
    tracks = {run.id: driving.usual_tracks(layout, run) for run in runs}
    visits = [(run, call) for run in runs for call in range(len(run.train.calls))]
    units: dict[tuple[RunId, int], int] = {}
    for arriving, leaving, _, track in booked.turnarounds.values():
        if track:
            for run, call in (arriving, len(arriving.train.calls) - 1), (leaving, 0):
                tracks[run.id][call], units[run.id, call] = track, leaving.start
    free_at: dict[Section, int] = {}
    for run, call in sorted(visits, key=lambda visit: visit[0].arrival(visit[1])):
        if run.train.calls[call].track is None and (run.id, call) not in units:
            choices = [tracks[run.id][call], *run.steps[run.station_steps[call]].sections[::-1]]
            waits = [max(0, free_at.get(each, 0) - run.arrival(call)) for each in choices]
            tracks[run.id][call] = choices[waits.index(min(waits))]
        free_at[tracks[run.id][call]] = (
            units.get((run.id, call), run.departure(call)) + _TRACK_RESTS_S
        )
    return tracks


def _vehicle(
    layout: Layout, run: Run, tracks: Sequence[Section], booked: Booked, zero: int
) -> ET.Element:
    """The train as timetabled. A waypoint on each edge gives it its speed there."""
    passages, turnaround = (
        layout.passages(run, tracks, booked.lines[run.id]),
        booked.turnarounds.get(run.id),
    )
    vehicle = tag(
        "vehicle",
        id=vehicle_id(run.id),
        type=sumo_id(run.train.key),
        depart=run.departure(0) - zero,
        departSpeed=0,
        departPos=-driving.SHORT_OF_SIGNAL_M,
        arrivalPos=-driving.SHORT_OF_SIGNAL_M,
    )
    route = " ".join(edge.id for passage in passages for edge in passage.edges)
    vehicle.append(tag("route", edges=route))
    for call, step in enumerate(run.station_steps[1:], 1):
        seconds = run.arrival(call) - run.departure(call - 1)
        speed = round(driving.link_speed(layout, run, passages, call - 1, seconds), 2)
        *blocks, track = (
            each.edges[each.section]
            for each in passages[run.station_steps[call - 1] + 1 : step + 1]
            if each.edges
        )
        stands = driving.stands(layout, run, call)
        for edge in blocks if stands else [*blocks, track]:
            whole = {"startPos": 0, "endPos": edge.length_m}
            vehicle.append(tag("stop", edge=edge.id, **whole, speed=speed))
        if stands:
            times = {"duration": run.steps[step].min_duration, "until": run.departure(call) - zero}
            if step == run.last and turnaround and turnaround.track:
                times = {"duration": 0, "until": turnaround.leaving.start - _MAKES_WAY_S - zero}
            place = track.length_m - driving.SHORT_OF_SIGNAL_M
            vehicle.append(tag("stop", edge=track.id, endPos=place, **times))
    return vehicle


def tag(name: str, /, **attributes: object) -> ET.Element:
    return ET.Element(name, {key: str(value) for key, value in attributes.items()})


def document(root: str, children: Iterable[ET.Element]) -> bytes:
    element = ET.Element(root)
    element.extend(children)
    ET.indent(element)
    text: bytes = ET.tostring(element, encoding="utf-8", xml_declaration=True)
    return text + b"\n"

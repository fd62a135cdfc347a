"""One train alone on one course, driven by SUMO's own train dynamics."""

import math
import tempfile
import xml.etree.ElementTree as ET
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from adapters.apps.sumo.driving import TOP_SPEED
from adapters.apps.sumo.export import RULES, document, tag
from adapters.apps.sumo.installation import load, run_program
from dispatchd.railway.dynamics.course import Characteristic, Course
from dispatchd.railway.dynamics.driving import StallError
from dispatchd.railway.dynamics.stock import KMH, Stock

_TRAIN = "train"
_SPARE_M = 10
_STALLED_AFTER_S = 60
_NETCONVERT = [
    *("--node-files", "nodes.xml", "--edge-files", "edges.xml", "--output-file", "net.xml"),
    *("--no-internal-links", "--precision", "6", "--xml-validation", "never"),
]

_Span = tuple[Characteristic, float]
"""What holds on an edge, and where the edge ends."""


class Drive(NamedTuple):
    seconds: float
    """Until the head is at the end of the course, less the time that the train stands."""
    overrun_kmh: float
    """The highest speed at which it ran past a stop. SUMO begins to brake as if on the level, which
    is too late on a falling gradient."""


def drive(
    stock: Stock, course: Course, stops_m: Sequence[float] = (), step_s: float = 0.1
) -> Drive:
    """From rest to rest, as fast as the train can. Raises `StallError`."""
    sumo, spans = load("libsumo"), _spans(course, stock.length_m + _SPARE_M)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        train = [_type(stock), _vehicle(spans, sorted({*stops_m, course.length_m}))]
        (folder / "nodes.xml").write_bytes(document("nodes", _nodes(spans)))
        (folder / "edges.xml").write_bytes(document("edges", _edges(spans)))
        (folder / "train.xml").write_bytes(document("routes", train))
        run_program("netconvert", _NETCONVERT, folder)
        files = {"net-file": folder / "net.xml", "route-files": folder / "train.xml"}
        options = {**files, "step-length": step_s, "no-warnings": "true", **RULES}
        sumo.start(["sumo", *(f"--{key}={value}" for key, value in options.items())])
        try:
            return _driven(sumo, course, step_s)
        finally:
            sumo.close()


def _driven(sumo: Any, course: Course, step_s: float) -> Drive:
    sumo.simulationStep()
    train, moving, standing, overrun_ms = sumo.vehicle, 0, 0, 0.0
    while stops := len(train.getStops(_TRAIN)):
        was_stopped = train.isStopped(_TRAIN)
        sumo.simulationStep()
        speed = train.getSpeed(_TRAIN)
        if not was_stopped and len(train.getStops(_TRAIN)) < stops:
            overrun_ms = max(overrun_ms, speed)
        moves = speed > 0 and not train.isStopped(_TRAIN)
        moving, standing = moving + moves, 0 if moves else standing + 1
        if standing * step_s > _STALLED_AFTER_S:
            metres = train.getDistance(_TRAIN)
            raise StallError(metres, course.at(metres).gradient)
        if stops == 1 and train.isStopped(_TRAIN):
            break
    return Drive(moving * step_s, overrun_ms * KMH)


def _spans(course: Course, room_m: float) -> list[_Span]:
    """The course, with room for the train to stand on before it, and to leave by after it."""
    own = [(each, end) for each, end in course.spans() if end > each.start_m]
    before, after = own[0][0]._replace(start_m=-room_m), Characteristic(course.length_m)
    return [(before, 0), *own, (after, course.length_m + room_m)]


def _nodes(spans: Sequence[_Span]) -> Iterator[ET.Element]:
    """SUMO takes gradients from the heights of the nodes. Lengths are along the slope."""
    x = z = 0.0
    yield tag("node", id=0, x=x, y=0, z=z)
    for number, (each, end) in enumerate(spans, 1):
        metres, sine = end - each.start_m, each.gradient / 1000
        x, z = x + metres * math.sqrt(1 - sine**2), z + metres * sine
        yield tag("node", id=number, x=x, y=0, z=z)


def _edges(spans: Sequence[_Span]) -> Iterator[ET.Element]:
    for number, (each, end) in enumerate(spans):
        ends = {"from": number, "to": number + 1, "length": end - each.start_m}
        speed = min(each.speed_kmh / KMH, TOP_SPEED)
        yield tag("edge", id=number, **ends, speed=speed, allow="rail", spreadType="center")


def _type(stock: Stock) -> ET.Element:
    """SUMO takes metres a second, kilograms and kilonewtons."""
    constant, linear, quadratic = (each / 1000 for each in stock.resistance)
    return tag(
        "vType",
        id=_TRAIN,
        vClass="rail",
        carFollowModel="Rail",
        trainType="custom",
        length=stock.length_m,
        mass=1000 * stock.mass_t,
        massFactor=stock.rotating_factor,
        maxSpeed=min(stock.speed_kmh / KMH, TOP_SPEED),
        speedDev=0,
        decel=stock.braking_ms2,
        speedTable=" ".join(str(kmh / KMH) for kmh, _ in stock.effort),
        tractionTable=" ".join(str(newtons / 1000) for _, newtons in stock.effort),
        resCoef_constant=constant,
        resCoef_linear=linear,
        resCoef_quadratic=quadratic,
    )


def _vehicle(spans: Sequence[_Span], stops_m: Sequence[float]) -> ET.Element:
    head = -spans[0][0].start_m
    vehicle = tag("vehicle", id=_TRAIN, type=_TRAIN, depart=0, departSpeed=0, departPos=head)
    vehicle.append(tag("route", edges=" ".join(map(str, range(len(spans))))))
    for number, (each, end) in enumerate(spans[1:], 1):
        for metres in (e - each.start_m for e in stops_m if each.start_m < e <= end):
            place = {"startPos": max(0, metres - 0.2), "endPos": metres}
            vehicle.append(tag("stop", edge=number, **place, duration=1))
    return vehicle

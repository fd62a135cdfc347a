"""How a train is driven: no faster than its minimum running time allows, and never early."""

from collections.abc import Sequence
from typing import NamedTuple

from adapters.apps.sumo.layout import JOINT_M, Layout, Passage, length_m
from dispatchd.railway.run import Run
from dispatchd.railway.sections import Section
from dispatchd.railway.train import Train

TOP_SPEED = 100
"""Speeds are in metres a second."""
SHORT_OF_SIGNAL_M = 5
"""A train is at a station when its head is this near to the starter."""


class Traction(NamedTuple):
    """Acceleration and braking rate, in m/s²."""

    accel: float
    decel: float


def traction(train: Train) -> Traction:
    return Traction(0.8, 0.8) if train.is_passenger else Traction(0.25, 0.5)


def stands(layout: Layout, run: Run, call: int) -> bool:
    each = run.train.calls[call]
    at_an_end = call in (0, len(run.train.calls) - 1)
    booked = each.stands
    return at_an_end or booked or layout.reverses(run.train, call)


def usual_tracks(layout: Layout, run: Run) -> list[Section]:
    """The booked track, or else one for each direction: SUMO lets trains meet only where their
    routes part."""
    tracks = []
    for call, step in enumerate(run.station_steps):
        usable = run.steps[step].sections
        north = run.train.calls[call].track or layout.heading(run.train, call) == layout.northern
        tracks.append(usable[0] if north else usable[:2][-1])
    return tracks


def distance_m(layout: Layout, run: Run, passages: Sequence[Passage], call: int) -> float:
    """From the station of this call to the next."""
    here, there = run.station_steps[call : call + 2]
    edges = [edge for passage in passages[here + 1 : there] for edge in passage.edges]
    edges += passages[there].edges[: passages[there].section + 1]
    metres = sum(edge.length_m + JOINT_M for edge in edges)
    if layout.reverses(run.train, call):
        metres += max(0, passages[here].edges[-1].length_m - length_m(run.train))
    return metres


def cruising_speed(
    train: Train, metres: float, seconds: float, speed: float | None, stops: bool
) -> float:
    """The speed at which to cover a distance in a time, or else as soon as the train can.
    `speed` is the present one; None stands for a flying start."""
    accel, decel = traction(train)

    def is_too_slow(cruise: float) -> bool:
        start = cruise if speed is None else speed
        rate = accel if cruise > start else -decel
        changing, braking = (cruise - start) / rate, stops * cruise / decel
        steady_m = metres - changing * (cruise + start) / 2 - braking * cruise / 2
        if steady_m < 0:
            return cruise < start
        return changing + braking + steady_m / cruise > seconds

    low, high = 1.0, float(TOP_SPEED)
    while high - low > 0.01:
        middle = (low + high) / 2
        low, high = (middle, high) if is_too_slow(middle) else (low, middle)
    return high


def link_speed(
    layout: Layout, run: Run, passages: Sequence[Passage], call: int, seconds: float
) -> float:
    """The speed at which a train that nothing hinders reaches the next station in this time."""
    start = 0 if stands(layout, run, call) else None
    metres = distance_m(layout, run, passages, call)
    return cruising_speed(run.train, metres, seconds, start, stands(layout, run, call + 1))

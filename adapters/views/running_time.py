"""What `dispatchd runtime` says of a train over a running path, or over its path in an area."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from adapters.formats.area.running_times import (
    no_restart_m,
    place_text,
    stall_text,
)
from adapters.formats.railtoolkit.running_path import RunningPath
from adapters.views.speed_plot import Marks, round_values, speed_plot
from adapters.views.terminal.tables import show, show_list, table
from dispatchd.railway.dynamics.course import Course
from dispatchd.railway.dynamics.driving import Driver, StallError
from dispatchd.railway.dynamics.speed_profile import Point, SpeedProfile
from dispatchd.railway.dynamics.stock import KMH, Stock
from dispatchd.railway.performance import Performance
from dispatchd.railway.train import Train

Fields = dict[str, Any]
_J_PER_KWH = 3.6e6
_COLUMNS = {
    "station": "station",
    "km": ">km",
    "stops": "stops",
    "timetabled_s": ">timetabled s",
    "shortest_s": ">shortest s",
    "stop_loss_s": ">a stop loses s",
    "braking_s": ">by braking",
    "restart_s": ">by restart",
}


@dataclass(frozen=True)
class RunningTime:
    summary: str
    fields: Fields
    """As `--json` prints them."""
    course: Course
    profile: SpeedProfile
    marks: Marks
    unit: str

    @property
    def stalls(self) -> bool:
        return "stall" in self.fields

    def plot(self) -> bytes:
        return speed_plot(self.summary, self.course, self.profile, self.marks, self.unit)

    def show(self) -> None:
        told = (
            "{length_m:.0f} m at up to {top_speed_kmh:.0f} km/h, {work_kwh:.0f} kWh at the wheels."
        )
        show(self.summary, told.format(**self.fields))
        if calls := self.fields.get("calls"):
            rows = ([_cell(call.get(name)) for name in _COLUMNS] for call in calls)
            show("", table(list(_COLUMNS.values()), rows))
            show_list("It could not restart after a stop", self.fields["no_restart"])


def over_path(stock: Stock, path: RunningPath) -> RunningTime:
    profile, stall = _driven(Driver(stock, path.course, [path.course.length_m]))
    fields: Fields = _fields(stock, path.course, profile, stall) | {"path": path.name}
    told = f"takes {_time_text(profile.seconds)}"
    if stall:
        fields["stall"]["station_m"] = at = round(path.station_m(stall.metres))
        told = f"stalls at {at} m, on a gradient of {stall.gradient:g} ‰"
    ends = sorted((path.first_m, path.station_m(path.course.length_m)))
    marks = [
        (abs(at - path.first_m), f"{at / 1000:.9g}") for at in round_values(ends[0], ends[1], 14)
    ]
    return RunningTime(f"{stock.name} {told}.", fields, path.course, profile, marks, "km")


def in_area(train: Train, known: Performance) -> RunningTime:
    driver = known.shortest_driver
    profile, stall = _driven(driver)
    stall = stall or known.stall
    fields: Fields = _fields(known.stock, driver.course, profile, stall) | {"train": train.key}
    if stall:
        fields["stall"]["place"] = place_text(known, stall.metres)
        told = f"stalls {stall_text(known, stall)}"
    else:
        told = f"takes {_time_text(profile.seconds)} from {train.path[0]} to {train.path[-1]}"
        told += ", without the time that it stands"
        fields["calls"] = _calls(train, known)
        fields["no_restart"] = [place_text(known, metres) for metres in no_restart_m(known)]
    marks = list(zip(known.stations_m, train.path, strict=True))
    summary = f"{train.key} ({known.stock.name}) {told}."
    return RunningTime(
        summary, fields, driver.course, profile, marks, f"{marks[-1][0] / 1000:g} km"
    )


def _driven(driver: Driver) -> tuple[SpeedProfile, StallError | None]:
    """As far as the train gets."""
    points = list[Point]()
    try:
        points.extend(driver.points())
    except StallError as stall:
        return SpeedProfile(points), stall
    return SpeedProfile(points), None


def _fields(
    stock: Stock, course: Course, profile: SpeedProfile, stall: StallError | None
) -> Fields:
    fields = {"stock": stock.name, "mass_t": round(stock.mass_t, 1)}
    fields |= {"length_m": round(course.length_m, 1)}
    if stall:
        return {"seconds": None, **fields, "stall": {"gradient": stall.gradient + 0}}
    return {
        "seconds": round(profile.seconds, 2),
        **fields,
        "top_speed_kmh": round(KMH * max(each.speed_ms for each in profile.points), 1),
        "work_kwh": round(profile.points[-1].work_j / _J_PER_KWH, 1),
    }


def _calls(train: Train, known: Performance) -> list[Fields]:
    """The run to each station, and what a stop loses there against running through."""
    found: list[Fields] = [{"station": train.path[0], "km": 0, "stops": True}]
    for number, (here, there) in enumerate(pairwise(train.calls), 1):
        call = {
            "station": there.station,
            "km": round(known.stations_m[number] / 1000, 3),
            "stops": there.stands,
            "timetabled_s": there.arrival - here.departure,
            "shortest_s": round(known.shortest_s[number - 1]),
        }
        found.append(call | (_stop_loss(known, number) if number < len(known.legs) else {}))
    return found


def _stop_loss(known: Performance, call: int) -> Fields:
    """Where the train could not restart, the loss is null."""
    legs = list(known.legs)
    legs[call - 1] = legs[call - 1]._replace(stands=False)
    through = known if tuple(legs) == known.legs else replace(known, legs=tuple(legs))
    if through.stall:
        return {}
    loss = through.stop_losses[through.steps_m.index(through.stations_m[call])]
    if loss.restart_s == math.inf:
        return {"stop_loss_s": None, "braking_s": round(loss.braking_s), "restart_s": None}
    braking_s, restart_s = round(loss.braking_s), round(loss.restart_s)
    return {"stop_loss_s": braking_s + restart_s, "braking_s": braking_s, "restart_s": restart_s}


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return "yes" if value else ""
    return "" if value is None else value


def _time_text(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{seconds:.1f} s ({minutes} min {rest} s)" if minutes else f"{seconds:.1f} s"

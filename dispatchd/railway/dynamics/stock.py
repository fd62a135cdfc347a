"""Rolling stock: vehicles, and the forces on a train that is formed of them.

Resistance coefficients are thousandths of weight, for speeds in hundreds of km/h (Wende 2003).
"""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from statistics import fmean
from typing import Literal

G = 9.80665
KMH = 3.6
"""Kilometres an hour in one metre a second."""

_HEAD_WIND_KMH = 15
_BRAKING_MS2 = {True: 0.375, False: 0.225}
"""Of passenger trains, and of freight."""
_ROTATING = {True: 1.09, False: 1.06}
"""Of powered vehicles, and of others."""
_ADHESION = 0.2

Kind = Literal["traction unit", "multiple unit", "passenger", "freight"]
Effort = tuple[tuple[float, float], ...]
"""Speeds in km/h, rising, each with the tractive effort in newtons."""
Resistance = tuple[float, float, float]
"""The newtons a + b v + c v², for v in metres a second."""


@dataclass(frozen=True)
class Vehicle:
    kind: Kind
    length_m: float
    mass_t: float
    """Empty."""
    load_t: float = 0
    speed_kmh: float = math.inf
    rotating_factor: float | None = None
    base: float = 0
    rolling: float = 0
    air: float = 0
    driven_t: float | None = None
    """The mass on its driven axles; all of it if not given."""
    braking_ms2: float | None = None
    effort: Effort = ()
    """A powered vehicle with none pulls with a fifth of its driven weight."""

    @property
    def is_powered(self) -> bool:
        return self.kind in ("traction unit", "multiple unit")


@dataclass(frozen=True)
class Stock:
    """A loaded train."""

    name: str
    length_m: float
    mass_t: float
    rotating_factor: float
    speed_kmh: float
    braking_ms2: float
    effort: Effort
    resistance: Resistance

    @cached_property
    def inertia_kg(self) -> float:
        return 1000 * self.mass_t * self.rotating_factor

    def acceleration(self, speed_ms: float, gradient: float) -> float:
        """Under full effort, in m/s²."""
        speeds, terms, per_gradient = self._accelerations
        a, b, c = terms[bisect_right(speeds, speed_ms)]
        return a + (b + c * speed_ms) * speed_ms - per_gradient * gradient

    def resistance_n(self, speed_ms: float, gradient: float) -> float:
        """The train's own and the line's. `gradient` is in thousandths, and above 0 uphill."""
        a, b, c = self.resistance
        return a + (b + c * speed_ms) * speed_ms + gradient * self.mass_t * G

    @cached_property
    def _accelerations(self) -> tuple[list[float], list[Resistance], float]:
        """The effort's speeds, a polynomial for each range between them, and a gradient's part."""
        points = [(kmh / KMH, newtons) for kmh, newtons in self.effort]
        slopes = [0, *((f1 - f0) / (v1 - v0) for (v0, f0), (v1, f1) in pairwise(points)), 0]
        (a, b, c), kg = self.resistance, self.inertia_kg
        terms = [
            ((newtons - slope * speed - a) / kg, (slope - b) / kg, -c / kg)
            for (speed, newtons), slope in zip([points[0], *points], slopes, strict=True)
        ]
        return [speed for speed, _ in points], terms, self.mass_t * G / kg


def formed(name: str, vehicles: Sequence[Vehicle]) -> Stock:
    """The train of some vehicles, of which at least one is powered."""
    powered = [each for each in vehicles if each.is_powered]
    is_passenger = any(each.kind in ("passenger", "multiple unit") for each in vehicles)
    rotating = (e.mass_t * (e.rotating_factor or _ROTATING[e.is_powered]) for e in vehicles)
    brakings = [each.braking_ms2 for each in powered if each.braking_ms2]
    parts = [*map(_of_powered, powered), _of_hauled(vehicles, "passenger")]
    a, b, c = map(sum, zip(*parts, _of_hauled(vehicles, "freight"), strict=True))
    return Stock(
        name=name,
        length_m=sum(each.length_m for each in vehicles),
        mass_t=sum(each.mass_t + each.load_t for each in vehicles),
        rotating_factor=sum(rotating) / sum(each.mass_t for each in vehicles),
        speed_kmh=min(each.speed_kmh for each in vehicles),
        braking_ms2=min(brakings, default=_BRAKING_MS2[is_passenger]),
        effort=_summed([e.effort or ((0, _ADHESION * 1000 * G * _driven_t(e)),) for e in powered]),
        resistance=(a, b, c),
    )


def _driven_t(vehicle: Vehicle) -> float:
    return vehicle.mass_t if vehicle.driven_t is None else vehicle.driven_t


def _of_powered(unit: Vehicle) -> Resistance:
    rolls = unit.base * _driven_t(unit) + unit.rolling * (unit.mass_t - _driven_t(unit))
    return _polynomial(unit.mass_t, rolls / unit.mass_t, 0, unit.air, _HEAD_WIND_KMH)


def _of_hauled(vehicles: Sequence[Vehicle], kind: Kind) -> Resistance:
    """Sauthoff's formula for coaches, and Strahl's for wagons."""
    own = [each for each in vehicles if each.kind == kind]
    if not own:
        return 0, 0, 0
    mass_t = sum(each.mass_t + each.load_t for each in own)
    base, air = fmean(each.base for each in own), fmean(each.air for each in own)
    if kind == "freight":
        return _polynomial(mass_t, base, 0, air, 0)
    return _polynomial(mass_t, base, fmean(each.rolling for each in own), air, _HEAD_WIND_KMH)


def _polynomial(
    mass_t: float, base: float, rolling: float, air: float, wind_kmh: float
) -> Resistance:
    weight, wind, unit = mass_t * G, wind_kmh / 100, KMH / 100
    constant, linear = base + air * wind**2, (rolling + 2 * air * wind) * unit
    return weight * constant, weight * linear, weight * air * unit**2


def _summed(curves: Sequence[Effort]) -> Effort:
    own = [([speed for speed, _ in curve], curve) for curve in curves]
    speeds = sorted({speed for each, _ in own for speed in each})
    return tuple((speed, sum(_interpolated(*each, speed) for each in own)) for speed in speeds)


def _interpolated(speeds: Sequence[float], curve: Effort, speed_kmh: float) -> float:
    """Beyond either end of the curve, the effort stays as it is there."""
    above = bisect_right(speeds, speed_kmh)
    if above in (0, len(speeds)):
        return curve[above and -1][1]
    (low, at_low), (high, at_high) = curve[above - 1], curve[above]
    return at_low + (at_high - at_low) * (speed_kmh - low) / (high - low)

"""Trains of our own, for those whose stock is not known. They are typical, and no real class."""

import math
from dataclasses import replace
from functools import lru_cache

from dispatchd.railway.dynamics.stock import KMH, Effort, Stock, Vehicle, formed

USUAL_FREIGHT_T = 1000
_USUAL_T = {"express": 450, "regional": 130, "suburban": 160, "freight": USUAL_FREIGHT_T}
_ONE_LOCOMOTIVE_T = 2200
_FAST_FREIGHT = ("express_freight", "fast_freight")
NAMES = tuple(_USUAL_T)


@lru_cache(maxsize=256)
def generic(name: str, category: str, mass_t: float | None, length_m: float | None) -> Stock:
    """One of `NAMES`, made up to a train's whole mass and length, where they are known."""
    mass_t = mass_t or _USUAL_T[name]
    if name == "freight":
        vehicles = _freight(mass_t, 100 if category in _FAST_FREIGHT else 80)
    elif name == "express":
        hauled = max(mass_t - 85, 1)
        coaches = Vehicle("passenger", hauled / 1.9, hauled, base=1.6, rolling=0.5, air=2.6)
        vehicles = [_locomotive(280, 5600, 160), coaches]
    else:
        vehicles = [_unit(mass_t, *((0.95, 13, 140) if name == "suburban" else (0.7, 8, 140)))]
    stock = formed(f"generic {name}", vehicles)
    return replace(stock, length_m=length_m or stock.length_m)


def _freight(mass_t: float, speed_kmh: float) -> list[Vehicle]:
    locomotives = [_locomotive(280, 4200, speed_kmh)] * min(
        math.ceil(mass_t / _ONE_LOCOMOTIVE_T), 4
    )
    hauled = max(mass_t - 85 * len(locomotives), 1)
    wagons = Vehicle("freight", hauled / 3.5, hauled, rotating_factor=1.04, base=1.4, air=3.5)
    return [*locomotives, wagons]


def _locomotive(start_kn: float, power_kw: float, speed_kmh: float) -> Vehicle:
    effort = _effort(start_kn, power_kw, speed_kmh)
    return Vehicle("traction unit", 19, 85, speed_kmh=speed_kmh, base=2.5, air=5, effort=effort)


def _unit(mass_t: float, start_kn_per_t: float, kw_per_t: float, speed_kmh: float) -> Vehicle:
    effort = _effort(start_kn_per_t * mass_t, kw_per_t * mass_t, speed_kmh)
    unit = Vehicle("multiple unit", mass_t / 2, mass_t, base=2, air=3, effort=effort)
    return replace(unit, speed_kmh=speed_kmh, braking_ms2=0.6)


def _effort(start_kn: float, power_kw: float, speed_kmh: float) -> Effort:
    """Adhesion takes a fifth off the starting effort by 100 km/h, and then the power limits it."""
    return tuple(
        (kmh, 1000 * min(start_kn * (1 - kmh / 500), power_kw * KMH / max(kmh, 1)))
        for kmh in range(0, int(speed_kmh) + 5, 5)
    )

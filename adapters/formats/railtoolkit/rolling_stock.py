"""A rolling-stock file: vehicles, and the trains that are formed of them."""

import json
import math
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import cast, get_args

from adapters.formats.errors import Faults
from adapters.formats.railtoolkit.document import Value, by_id, chosen, document, listed, title
from adapters.formats.tables import suggestion
from adapters.formats.text import read_text
from dispatchd.railway.dynamics.stock import KMH, Effort, G, Kind, Stock, Vehicle, formed

_NUMBERS = {
    "length": ("length_m", 0.01, 10_000, "m"),
    "mass": ("mass_t", 0.01, 50_000, "t"),
    "load_limit": ("load_t", 0, 50_000, "t"),
    "mass_traction": ("driven_t", 0.01, 50_000, "t"),
    "speed_limit": ("speed_kmh", 1, 1000, "km/h"),
    "rotation_mass": ("rotating_factor", 1, 3, "(a factor)"),
    "base_resistance": ("base", 0, 1000, "‰"),
    "rolling_resistance": ("rolling", 0, 1000, "‰"),
    "air_resistance": ("air", 0, 1000, "‰"),
}
"""Each key with its field of `Vehicle`, its range and its unit."""
_KEYS = (*_NUMBERS, "a_braking", "tractive_effort", "vehicle_type", "power_type")
_GROUPS = ("resistances", "traction", "brakes")
"""Later schemas gather a vehicle's keys under these."""
_LEAST_EFFORT_N = 2000
_SIMPLIFIED_T = 200


@dataclass(frozen=True)
class FiledStock(Stock):
    """With the text of its file and its id there, so that a copy of the area has them too."""

    text: str = field(default="", compare=False, repr=False)
    train_id: str = field(default="", compare=False)


def read_stock(path: Path, wanted: str, faults: Faults) -> FiledStock:
    """The train with the id `wanted`, or the first. Errors are raised, and warnings noted."""
    text = read_text(path)
    root = document(text, str(path))
    trains, vehicles = listed(root, "train"), listed(root, "vehicle")
    if not (trains or vehicles):
        raise root.fault("there are no `trains`; name a railtoolkit rolling-stock file")
    train = chosen(trains or vehicles, wanted, "train" if trains else "vehicle", faults)
    if "simplified_characteristics" in train.fields and "formation" not in train.fields:
        formation = [_simplified(train["simplified_characteristics"], faults)]
    elif trains:
        formation = _loaded(train, _formation(train, by_id(vehicles), faults))
    else:
        formation = [_vehicle(train, faults)]
    if not any(each.is_powered for each in formation):
        raise train.fault(f"{title(train)} has no traction unit or multiple unit; add one")
    stock = formed(title(train), formation)
    values = {each.name: getattr(stock, each.name) for each in fields(stock)}
    return FiledStock(**values, text=text, train_id=wanted)


def _formation(train: Value, vehicles: dict[str, Value], faults: Faults) -> list[Vehicle]:
    names = (train.fields.get("vehicles") or train["formation"]).items("a vehicle's id")
    for name in names:
        if name.text() not in vehicles:
            mend = suggestion(name.text(), vehicles) or "add it to `vehicles`"
            raise name.fault(f"there is no vehicle {name.text()!r}; {mend}")
    read = {key: _vehicle(vehicles[key], faults) for key in dict.fromkeys(map(Value.text, names))}
    return [read[name.text()] for name in names]


def _loaded(train: Value, vehicles: list[Vehicle]) -> list[Vehicle]:
    """Each vehicle is full, unless the train gives a share for it."""
    if (given := train.fields.get("loading_factor")) is None:
        return vehicles
    shares = [each.number(0, 1) for each in given.items("loading_factor")]
    if len(shares) != len(vehicles):
        raise given.fault(f"loading_factor should have {len(vehicles)} numbers, one a vehicle")
    return [replace(e, load_t=e.load_t * share) for e, share in zip(vehicles, shares, strict=True)]


def _simplified(value: Value, faults: Faults) -> Vehicle:
    """A train that is given by its rates. It has that acceleration on the level."""
    cause = f"this train has no mass, and is taken to have {_SIMPLIFIED_T} t"
    faults.warn(value.place, cause, "give it a formation, if its mass matters")
    newtons = 1000 * _SIMPLIFIED_T * value["acceleration"].number(0.01, 5, "m/s²")
    return Vehicle(
        "multiple unit",
        value["length"].number(0.01, 10_000, "m"),
        _SIMPLIFIED_T,
        speed_kmh=value["speed_limit"].number(1, 1000, "km/h"),
        rotating_factor=1,
        braking_ms2=_braking_ms2(value["deceleration"]),
        effort=((0, newtons),),
    )


def _braking_ms2(value: Value) -> float:
    if (rate := abs(value.number(-5, 5, "m/s²"))) < 0.01:
        raise value.fault(f"with this {value.name} the train cannot stop; write it as -0.5")
    return rate


def _vehicle(value: Value, faults: Faults) -> Vehicle:
    given = value.fields | {name: value[name] for name in ("length", "mass")}
    for group in [given.pop(name) for name in _GROUPS if name in given]:
        given = (group.fields if group.is_mapping else {}) | given
    for name in sorted(given.keys() - _KEYS):
        if mend := suggestion(name, set(_KEYS) - given.keys()):
            faults.warn(given[name].place, f"{name} is ignored", mend)
    numbers = {
        name: given[key].number(least, most, unit)
        for key, (name, least, most, unit) in _NUMBERS.items()
        if key in given
    }
    if numbers.get("driven_t", 0) > numbers["mass_t"] + numbers.get("load_t", 0):
        raise given["mass_traction"].fault("mass_traction is more than mass; give both in tonnes")
    if braking := given.get("a_braking"):
        numbers["braking_ms2"] = _braking_ms2(braking)
    effort = _effort(given["tractive_effort"], faults) if "tractive_effort" in given else ()
    return Vehicle(_kind(value["vehicle_type"]), effort=effort, **numbers)


def _kind(value: Value) -> Kind:
    word = value.text().lower().replace("_", " ").replace("non-revenue", "freight")
    if word not in get_args(Kind):
        kinds = ", ".join(get_args(Kind))
        raise value.fault(f"vehicle_type {value.text()!r:.40} should be one of {kinds}")
    return cast(Kind, word)


def _effort(value: Value, faults: Faults) -> Effort:
    curve: dict[float, float] = {}
    for item in value.items("a point of tractive_effort"):
        row = item.row("speed", "effort")
        if not row.keys() >= {"speed", "effort"}:
            raise item.fault(f"{item.name} should be [speed, effort]")
        speed, newtons = row["speed"].number(0, 1000, "km/h"), row["effort"].number(0, 1e8, "N")
        if curve.setdefault(speed, newtons) != newtons:
            raise item.fault(f"tractive_effort has two forces for {speed:g} km/h; remove one")
    if (most := max(curve.values())) < _LEAST_EFFORT_N:
        faults.warn(value.place, f"tractive_effort is {most:g} N at most", "give newtons, not kN")
    return tuple(sorted(curve.items()))


def stock_text(stock: Stock) -> str:
    """Its own file, or else one of three vehicles that together have the same forces."""
    if isinstance(stock, FiledStock):
        return stock.text
    third = {"length": stock.length_m / 3, "mass": stock.mass_t / 3}
    third |= {"rotation_mass": stock.rotating_factor}
    third |= {"speed_limit": stock.speed_kmh} if stock.speed_kmh < math.inf else {}
    terms = enumerate(stock.resistance)
    base, rolling, air = (n / (third["mass"] * G) * (100 / KMH) ** power for power, n in terms)
    kinds: dict[str, dict[str, object]] = {
        "traction unit": {"a_braking": -stock.braking_ms2, "tractive_effort": stock.effort},
        "passenger": {"rolling_resistance": rolling},
        "freight": {"base_resistance": base, "air_resistance": air},
    }
    content = {
        "schema": "https://railtoolkit.org/schema/rolling-stock.json",
        "schema_version": "2022.05",
        "trains": [{"name": stock.name, "id": "train", "formation": list(kinds)}],
        "vehicles": [{"name": k, "id": k, "vehicle_type": k, **third, **kinds[k]} for k in kinds],
    }
    return json.dumps(content, indent=1, ensure_ascii=False) + "\n"

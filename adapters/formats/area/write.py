"""An area, written as the folder that `read_area` reads back."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from adapters.formats import rows
from adapters.formats.area import history
from adapters.formats.area.calibration import calibration_csv
from adapters.formats.area.config import FORMAT
from adapters.formats.area.profile import profile_records
from adapters.formats.area.stock import with_own_files, without_filed_sizes
from adapters.formats.csv_writer import csv_bytes
from adapters.formats.drafts import write_files
from adapters.formats.times import days_text
from dispatchd.railway.area import Area
from dispatchd.railway.clock import clock_text
from dispatchd.railway.network import Network
from dispatchd.railway.settings import Settings
from dispatchd.railway.train import Train

Record = Mapping[str, Any]
Cells = tuple[list[str], list[list[Any]]]
"""A table's header and rows."""


def write_area(area: Area, folder: Path) -> None:
    """Every station of a train's path gets a row, so that the times come back as they are."""
    area, stock_files = with_own_files(without_filed_sizes(area))
    network, tables = area.network, required_tables(area)
    aliases = ({"name": name, "section": section} for name, section in network.aliases.items())
    optional = {
        "tracks": table_cells(rows.TrackRow, _tracks(network)),
        "blocks": table_cells(rows.BlockRow, _blocks(network)),
        "profile": table_cells(rows.ProfileRow, profile_records(network)),
        "workings": table_cells(rows.WorkingRow, map(asdict, area.workings)),
        "routes": table_cells(rows.RouteRow, _routes(network)),
        "sections": table_cells(rows.SectionRow, aliases),
        "connections": table_cells(rows.ConnectionRow, map(asdict, area.connections)),
    }
    tables |= {n: t for n, t in optional.items() if t[1] or (folder / f"{n}.csv").exists()}
    files = {"area.toml": config_text(area).encode(), **csv_files(tables), **stock_files}
    if area.calibration or (folder / "calibration.csv").exists():
        files["calibration.csv"] = calibration_csv(area.calibration)
    if area.history.runs or (folder / history.FILE).exists():
        files[history.FILE] = history.history_json(area.history)
    write_files(folder, files)


def required_tables(area: Area) -> dict[str, Cells]:
    network, trains = area.network, area.trains.values()
    calls = [call for train in trains for call in _calls(train)]
    unused = [] if any(train.variant for train in trains) else ["variant"]
    unused += [] if any(train.stock for train in trains) else ["stock"]
    return {
        "stations": table_cells(rows.StationRow, map(asdict, network.stations.values())),
        "links": table_cells(rows.LinkRow, map(asdict, network.links)),
        "trains": table_cells(
            rows.TrainRow,
            (_fields(t) | {"days": days_text(t.days)} for t in trains),
            without=unused,
        ),
        "timetable": table_cells(rows.TimetableRow, calls, ["train", "variant"], unused),
    }


def csv_files(tables: Mapping[str, Cells]) -> dict[str, bytes]:
    return {f"{name}.csv": csv_bytes(*cells) for name, cells in tables.items()}


def table_cells(
    model: type[BaseModel],
    records: Iterable[Record],
    first: Sequence[str] = (),
    without: Sequence[str] = (),
) -> Cells:
    """The records under the columns of `model`, with the columns in `first` moved to the front."""
    names = [name for name in dict.fromkeys([*first, *model.model_fields]) if name not in without]
    header = [model.model_fields[name].alias or name for name in names]
    return header, [[record.get(name) for name in names] for record in records]


def _fields(value: Any) -> dict[str, Any]:
    return {field.name: getattr(value, field.name) for field in fields(value)}


def _calls(train: Train) -> list[Record]:
    last = len(train.calls) - 1
    return [
        _fields(call)
        | {
            "train": train.id,
            "variant": train.variant,
            "arrival": clock_text(call.arrival) if number else None,
            "departure": clock_text(call.departure) if number < last else None,
        }
        for number, call in enumerate(train.calls)
    ]


def _tracks(network: Network) -> list[Record]:
    return [
        {"station": station.id, "track": name, "length_m": length_m, "platform": platform}
        for station in network.stations.values()
        for name, length_m, platform in station.listed_tracks
    ]


def _blocks(network: Network) -> list[Record]:
    return [
        {"start": link.start, "end": link.end, "track": name, "direction": direction}
        | {"block": block, "length_m": length_m}
        for link in network.links
        for name, direction, blocks in link.listed_tracks
        for block, length_m in blocks
    ]


def _routes(network: Network) -> list[Record]:
    return [
        {"station": station, "neighbour": neighbour, "track": track, "elements": " ".join(locked)}
        for (station, neighbour), tracks in network.routes.items()
        for track, locked in tracks.items()
    ]


def config_text(area: Area) -> str:
    """area.toml, with only the settings that differ from the defaults."""
    heading = {"format": FORMAT, "id": area.id, "name": area.name, "timezone": str(area.zone)}
    heading |= {"language": area.language} if area.language else {}
    lines = [f"{key} = {_toml(value)}" for key, value in heading.items()]
    defaults = asdict(Settings())
    for table, settings in asdict(area.settings).items():
        if changed := {k: v for k, v in settings.items() if v != defaults[table][k]}:
            lines += ["", f"[{table}]", *(f"{k} = {_toml(v)}" for k, v in changed.items())]
    return "\n".join(lines) + "\n"


def _toml(value: object) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_toml(k)} = {_toml(v)}" for k, v in value.items()) + "}"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")

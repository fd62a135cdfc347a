"""An area's settings as they were written: area.toml, or a workbook's `area` sheet."""

import json
import re
import tomllib
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import Any

from adapters.formats.area.files import AreaFiles
from adapters.formats.errors import Faults, Place
from adapters.formats.grids import Grid, column_name
from adapters.formats.text import decode, read_bytes
from dispatchd.railway.settings import Settings

Written = tuple[dict[str, Any], Callable[[object], Place]]
"""The settings by table, and where a key stands."""

_TABLES = {table.name for table in fields(Settings)}
_TABLE_OF = {key.name: table for table in _TABLES for key in fields(getattr(Settings(), table))}
_TEXTS = ("id", "name", "timezone", "language")


def read_settings(files: AreaFiles, faults: Faults) -> Written | None:
    path, has_sheet = files.named("area.toml"), "area" in files
    if path and not (files.workbook and has_sheet):
        return _from_toml(path, faults)
    if has_sheet:
        return _from_sheet(files.grid("area", ()), (files.workbook or files.folder.resolve()).stem)
    if files.workbook:
        mend = "add it with the rows `id` and `timezone`, or put an area.toml beside the workbook"
        faults.error(Place(files.where("area")), "the sheet is missing", mend)
    else:
        place = Place(str(files.folder / "area.toml"))
        faults.error(place, "the file is missing", "`dispatchd init` writes an example")
    return None


def _from_toml(path: Path, faults: Faults) -> Written | None:
    raw = read_bytes(path)
    zone = re.search(rb"(?i)timezone\W+([\w/]+)", raw)
    text = re.sub(r"\r\n?", "\n", decode(raw, path, zone[1].decode() if zone else ""))
    try:
        document = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        line = re.search(r"line (\d+)", str(error))
        mend = 'write key = value, with text in "straight quotes" and a point in decimals'
        faults.error(Place(str(path), int(line[1]) if line else None), str(error), mend)
        return None

    def place(key: object) -> Place:
        match = re.search(rf"(?im)^[ \t]*\[?{re.escape(str(key))}\b", text)
        return Place(str(path), text.count("\n", 0, match.start()) + 1 if match else None)

    return _lowered(document), place


def _lowered(table: dict[str, Any]) -> dict[str, Any]:
    """Keys in any letter case, and so too the words that a setting chooses from."""
    lowered: dict[str, Any] = {}
    for written, value in table.items():
        key = column_name(written)
        if isinstance(value, dict):
            value = _lowered(value)
        elif isinstance(value, str) and key in ("delay_at", "weights"):
            value = value.strip().lower()
        elif key == "format" and isinstance(value, str):
            value = _typed(value)
        lowered[key] = value
    return lowered


def _from_sheet(grid: Grid, default_id: str) -> Written:
    document: dict[str, Any] = {"id": default_id}
    lines: dict[str, int] = {}
    for line, written, value in _pairs(grid):
        key = column_name(written.rpartition(".")[2])
        if key in ("key", "setting"):
            continue
        lines[key] = line
        table = document.setdefault(_TABLE_OF[key], {}) if key in _TABLE_OF else document
        table[key] = value if key in _TEXTS else _typed(value)
    return _lowered(document), lambda key: Place(grid.where, lines.get(str(key)))


def _pairs(grid: Grid) -> list[tuple[int, str, str]]:
    """A setting to a row; or, as in the other tables, a header of settings over one row."""
    for (_, above), (line, below) in zip(grid.lines, grid.lines[1:], strict=False):
        if len({column_name(cell) for cell in above} & {*_TEXTS, "format"}) > 1:
            return [(line, k, v) for k, v in zip(above, below, strict=False) if k and v]
    rows = ((line, [cell for cell in cells if cell]) for line, cells in grid.lines)
    rows = ((line, cells[column_name(cells[0]) in _TABLES :]) for line, cells in rows)
    return [(line, cells[0], cells[1]) for line, cells in rows if len(cells) > 1]


def _typed(text: str) -> object:
    try:
        return json.loads(re.sub(r"^(\d+),(\d+)$", r"\1.\2", text))
    except (ValueError, RecursionError):
        return text

"""The one reader of users' text files and tables."""

import csv
import gzip
import io
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, ValidationError

from adapters.errors import Faults, InputError, Place, causes
from adapters.files.sheet import unguarded

Row = TypeVar("Row", bound=BaseModel)
Cells = dict[str, str]


def read_text(path: Path) -> str:
    try:
        raw = path.read_bytes()
        return (gzip.decompress(raw) if raw[:2] == b"\x1f\x8b" else raw).decode("utf-8-sig")
    except (OSError, EOFError, zlib.error, UnicodeDecodeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot be read: {cause}") from error


def read_cells(path: Path, faults: Faults) -> tuple[list[str], list[tuple[Place, Cells]]]:
    """A table's column names, and each row's cells that are not blank."""
    lines = _lines(path)
    header = [name.lower() for name in next(lines, (None, list[str]()))[1]]
    rows = []
    for place, cells in lines:
        if any(cells[len(header) :]):
            faults.error(place, "more cells than columns", "put quotes round a cell with a comma")
        else:
            rows.append((place, {n: cell for n, cell in zip(header, cells, strict=False) if cell}))
    return header, rows


def _lines(path: Path) -> Iterator[tuple[Place, list[str]]]:
    reader = csv.reader(io.StringIO(read_text(path), newline=""))
    try:
        for cells in reader:
            if any(cell.strip() for cell in cells):
                yield Place(str(path), reader.line_num), [unguarded(c.strip()) for c in cells]
    except csv.Error as error:
        raise InputError(f"{path}:{reader.line_num}: {error}") from error


def read_table(path: Path, model: type[Row], faults: Faults) -> list[tuple[Place, Row]]:
    """The rows that are in order. What is wrong with the others goes to `faults`."""
    header, rows = read_cells(path, faults)
    if not _has_columns(Place(str(path), 1), header, model, faults):
        return []
    table = []
    for place, cells in rows:
        try:
            table.append((place, model.model_validate(cells)))
        except ValidationError as error:
            for cause in causes(error):
                faults.error(place, cause)
    return table


def _has_columns(place: Place, header: list[str], model: type[Row], faults: Faults) -> bool:
    fields = {field.alias or name: field for name, field in model.model_fields.items()}
    for name in header:
        if name and name not in fields:
            faults.warn(place, f"column {name!r} is ignored", f"known are {', '.join(fields)}")
    missing = [name for name, field in fields.items() if field.is_required() and name not in header]
    for name in missing:
        faults.error(place, f"there is no column {name!r}", "add it to the header")
    return not missing

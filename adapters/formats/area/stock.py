"""The column `stock` of trains.csv, and the rolling-stock files that it names."""

import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path, PurePosixPath

from adapters.formats.errors import Fault, Faults, InputError, Place
from adapters.formats.railtoolkit.document import file_and_id, is_file
from adapters.formats.railtoolkit.rolling_stock import FiledStock, read_stock, stock_text
from adapters.formats.rows import TrainRow
from adapters.formats.tables import suggestion
from adapters.formats.values import NOTHING
from dispatchd.railway.area import Area
from dispatchd.railway.dynamics.generic_stock import NAMES
from dispatchd.railway.dynamics.stock import Stock
from dispatchd.railway.train import Train

_FILE_NAME = re.compile(r"\.(ya?ml|json)(\.gz)?\s*(#.*)?$", re.IGNORECASE)
_TOLERANCE = 0.1
"""The share by which a train's mass or length may differ from its file's without a warning."""


def generic_name(text: str) -> str | None:
    name = text.lower().removeprefix("generic ")
    return name if name in NAMES else None


def is_file_name(text: str) -> bool:
    return bool(_FILE_NAME.search(text))


def fill_stock(
    rows: Iterable[tuple[Place, TrainRow]], folder: Path, faults: Faults
) -> dict[str, Stock]:
    """Read the files that the rows name, and fill in each row's blank mass and length.

    Afterwards a row's `stock` is a key of the result, a generic name, or None.
    """
    found: dict[str, Stock | None] = {}
    for place, row in rows:
        name, row.stock = row.stock, None
        if name is None or name.lower() in NOTHING:
            continue
        if generic := generic_name(name):
            row.stock = generic
            continue
        if name not in found:
            found[name] = _read(name, place, folder, faults)
        if stock := found[name]:
            row.stock = name
            _fill_sizes(row, stock, place, faults)
    return {name: stock for name, stock in found.items() if stock}


def _read(name: str, place: Place, folder: Path, faults: Faults) -> Stock | None:
    path, wanted = file_and_id(name, folder)
    if not is_file_name(name):
        mend = f"name a .yaml or .json file, or one of {', '.join(NAMES)}"
        mend = suggestion(name.lower(), NAMES) or mend
        faults.warn(place, f"stock {name!r:.60} is ignored", mend, kind="ignored stock")
    elif not is_file(path):
        faults.error(place, f"stock: there is no file {path}", "name it from the area's folder")
    else:
        try:
            return read_stock(path, wanted, faults)
        except InputError as error:
            if (fault := _as_fault(error, path)) not in faults.found:
                faults.found.append(fault)
    return None


def _as_fault(error: InputError, path: Path) -> Fault:
    line, _, told = str(error).removeprefix(str(path)).partition(": ")
    cause, _, mend = told.partition("; ")
    return Fault(Place(str(path), int(line[1:]) if line[1:].isdecimal() else None), cause, mend)


def _sizes(stock: Stock) -> dict[str, float]:
    return {"mass_t": round(stock.mass_t, 3), "length_m": round(stock.length_m, 3)}


def _fill_sizes(row: TrainRow, stock: Stock, place: Place, faults: Faults) -> None:
    for column, filed in _sizes(stock).items():
        if (stated := getattr(row, column)) is None:
            setattr(row, column, filed)
        elif abs(stated - filed) > _TOLERANCE * filed:
            cause = f"train {row.id} has {column} {stated:g}, but runs with its stock's {filed:g}"
            faults.warn(place, cause, "leave the cell blank, or correct the formation")


def without_filed_sizes(area: Area) -> Area:
    """With no mass or length that is only the stock's, so that a written area follows its files."""

    def blanked(train: Train) -> Train:
        if (stock := area.stock.get(train.stock or "")) is None:
            return train
        sizes = _sizes(stock)
        mass_t = None if train.mass_t == sizes["mass_t"] else train.mass_t
        length_m = None if train.length_m == sizes["length_m"] else train.length_m
        return replace(train, mass_t=mass_t, length_m=length_m)

    return replace(area, trains={key: blanked(train) for key, train in area.trains.items()})


def with_own_files(area: Area) -> tuple[Area, dict[str, bytes]]:
    """The area as it is written to another folder, and the stock files that go into that.

    A file from outside the area's folder is copied into `stock/`.
    """
    files, names = dict[str, bytes](), dict[str | None, str]()
    for key, stock in area.stock.items():
        wanted = stock.train_id if isinstance(stock, FiledStock) else ""
        path = PurePosixPath((key.rpartition("#")[0] if wanted else key).strip().replace("\\", "/"))
        if path.is_absolute() or ".." in path.parts:
            path = PurePosixPath("stock", path.name)
        name = str(path) if is_file_name(path.name) else f"{path}.yaml"
        content = stock_text(stock).encode()
        while files.setdefault(name, content) != content:
            name = str(PurePosixPath(name).with_stem(f"{PurePosixPath(name).stem}-2"))
        names[key] = f"{name}#{wanted}" if wanted else name
    trains = {k: replace(t, stock=names.get(t.stock, t.stock)) for k, t in area.trains.items()}
    return replace(area, trains=trains, stock={names[k]: s for k, s in area.stock.items()}), files

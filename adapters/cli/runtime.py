"""`dispatchd runtime`."""

import json
import sys
from os.path import isdir
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from adapters.cli.options import AsJson, area_of, tell_skipped
from adapters.formats.errors import Faults, InputError

if TYPE_CHECKING:
    from adapters.views.running_time import RunningTime
    from dispatchd.railway.dynamics.stock import Stock

_FILES = "A railtoolkit {} file; FILE#ID chooses one of several."


def runtime(
    stock: Annotated[
        str,
        typer.Argument(
            metavar="STOCK",
            help=_FILES.format("rolling-stock")
            + " Or express, regional, suburban or freight. Or an area.",
        ),
    ],
    path: Annotated[
        str,
        typer.Argument(
            metavar="PATH", help=_FILES.format("running-path") + " After an area, a train's id."
        ),
    ],
    as_json: AsJson = False,
    svg: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the speed-distance plot.")
    ] = None,
) -> None:
    """Compute a train's shortest running time. Exits with 1 if the train stalls."""
    from adapters.formats.drafts import drafted

    found = _in_area(Path(stock), path) if _is_area(stock, path) else _over_path(stock, path)
    if svg:
        with drafted(svg) as draft:
            draft.write_bytes(found.plot())
    if as_json:
        print(json.dumps(found.fields))
    if found.stalls:
        print(found.summary, file=sys.stderr if as_json else sys.stdout)
        raise typer.Exit(1)
    if not as_json:
        found.show()


def _is_area(first: str, second: str) -> bool:
    """A folder that is named like a generic train is none, if a file follows it."""
    from adapters.formats.area.stock import generic_name, is_file_name

    if generic_name(first) and is_file_name(second):
        return False
    return first.lower().endswith((".xlsx", "area.toml")) or isdir(first)  # noqa: PTH112


def _over_path(stock: str, path: str) -> "RunningTime":
    from adapters.formats.railtoolkit.document import file_and_id
    from adapters.formats.railtoolkit.running_path import read_path
    from adapters.views.running_time import over_path

    faults = Faults()
    found = over_path(_stock(stock, faults), read_path(*file_and_id(path, Path()), faults))
    tell_skipped(faults.found)
    return found


def _stock(name: str, faults: Faults) -> "Stock":
    from adapters.formats.area.stock import generic_name, is_file_name
    from adapters.formats.railtoolkit.document import file_and_id, is_file
    from adapters.formats.railtoolkit.rolling_stock import read_stock
    from dispatchd.railway.dynamics.generic_stock import NAMES, generic

    file, wanted = file_and_id(name, Path())
    if (kind := generic_name(name)) and not is_file(file):
        return generic(kind, "", None, None)
    if not (is_file_name(name) or is_file(file) or name.startswith("/dev/")):
        mend = f"name a rolling-stock file, an area, or one of {', '.join(NAMES)}"
        raise InputError(f"{name}: there is no such file or area; {mend}")
    return read_stock(file, wanted, faults)


def _in_area(folder: Path, name: str) -> "RunningTime":
    from adapters.formats.area.files import ListedIds
    from adapters.formats.tables import suggestion
    from adapters.views.running_time import in_area
    from dispatchd.railway.performance import performance

    area = area_of(folder)
    key = ListedIds({*area.trains, *area.variants})(name)
    trains = [area.trains[key]] if key in area.trains else area.variants.get(key, [])
    if not trains:
        mend = suggestion(name, area.trains) or "give an id of trains.csv"
        raise InputError(f"{folder}: there is no train {name!r}; {mend}")
    if len(trains) > 1:
        keys = ", ".join(repr(each.key) for each in trains)
        raise InputError(f"{folder}: train {key} has several timetables; choose one of {keys}")
    if (known := performance(area, trains[0])) is None:
        cause = f"train {key} has no stock, and its links have no profile"
        raise InputError(f"{folder}: {cause}; fill in `stock` in trains.csv, or add profile.csv")
    return in_area(trains[0], known)

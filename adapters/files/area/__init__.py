"""An area, read from its folder."""

from pathlib import Path

from adapters.errors import Faults, InputError, Place
from adapters.files.area.config import read_config
from adapters.files.area.network import read_network
from adapters.files.area.trains import read_trains
from dispatchd.area.area import Area

_REQUIRED = ("area.toml", "stations.csv", "links.csv", "trains.csv", "timetable.csv")


def read_area(folder: Path) -> Area:
    faults = Faults()
    area = inspect_area(folder, faults)
    faults.raise_errors()
    assert area is not None
    return area


def inspect_area(folder: Path, faults: Faults) -> Area | None:
    """Read as far as possible, noting every fault. An area with errors is None."""
    if not folder.is_dir():
        raise InputError(f"{folder}: there is no such folder")
    for name in _REQUIRED:
        if not (folder / name).is_file():
            faults.error(Place(str(folder / name)), "the file is missing", "every area needs it")
    if faults.errors:
        return None
    config = read_config(folder / "area.toml", faults)
    network, faulty = read_network(folder, faults)
    trains = read_trains(folder, network, faulty, faults)
    if config is None or faults.errors:
        return None
    return Area(config.id, config.name or config.id, config.zone, network, trains, config.settings)

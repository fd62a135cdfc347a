"""An area, read from its folder or workbook."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from adapters.formats.area import feed_ids, inferred
from adapters.formats.area.calibration import read_calibration
from adapters.formats.area.config import read_config
from adapters.formats.area.connections import read_connections
from adapters.formats.area.files import REQUIRED, AreaFiles
from adapters.formats.area.history import read_history
from adapters.formats.area.languages import read_catalogues
from adapters.formats.area.network import read_network
from adapters.formats.area.stock import fill_stock
from adapters.formats.area.trains import read_trains
from adapters.formats.area.variants import by_number
from adapters.formats.area.workings import read_workings
from adapters.formats.errors import Faults, Place
from adapters.formats.rows import TrainRow
from dispatchd.railway.area import Area
from dispatchd.railway.limits import TooLargeError


def read_area(folder: Path) -> Area:
    faults = Faults()
    area = inspect_area(folder, faults)
    faults.raise_errors()
    assert area is not None
    return area


def inspect_area(folder: Path, faults: Faults, home: Path | None = None) -> Area | None:
    """Read as far as possible, noting every fault. An area with errors is None.

    Stock files are named from the folder `home`, which is the area's own unless it is given.
    """
    files = AreaFiles(folder)
    config = read_config(files, faults)
    if missing := [table for table in REQUIRED if table not in files]:
        for table in missing:
            cause = f"the {'sheet' if files.workbook else 'file'} is missing"
            faults.error(Place(files.where(table)), cause, "`dispatchd init` writes an example")
        return None
    files.zone = str(config[0].timezone) if config else ""
    notes = inferred.read_cells(files, faults)
    learned = inferred.learned_in(notes, faults)
    try:
        network, faulty = read_network(files, faults, learned)
        listed = files.table("trains", TrainRow, faults)
        stock = fill_stock(listed.rows, home or files.folder, faults)
        trains, faulty_trains = read_trains(files, listed, network, faulty, faults)
        variants, faulty = by_number(trains.values()), faulty | faulty_trains
        connections = read_connections(files, network, variants, faulty, faults)
        workings = read_workings(files, network, variants, faulty, faults)
    except TooLargeError as error:
        faults.error(Place(str(folder)), str(error), "split it into several")
        return None
    calibration, history = read_calibration(files, faults), read_history(files, faults)
    ids = tuple(row for _, row in files.table(feed_ids.TABLE, feed_ids.FeedId, faults).rows)
    language = config[0].language if config else ""
    catalogues = read_catalogues(files, language, faults)
    if config is None or faults.errors:
        return None
    make = partial(feed_ids.ImportedArea, feed_ids=ids) if ids else Area
    heading, settings = config
    identity = heading.id, heading.name or heading.id, heading.timezone
    area = make(*identity, network, trains, settings, connections, calibration, workings, history)
    unsurveyed = inferred.unsurveyed(notes, network)
    area = replace(
        area, unsurveyed=unsurveyed, language=language, catalogues=catalogues, stock=stock
    )
    return inferred.with_turnarounds(area, files, learned, faults)

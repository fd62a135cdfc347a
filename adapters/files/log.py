"""Event logs: JSON objects one to a line, or a table with the same names as columns."""

import json
from collections.abc import Iterable, Iterator
from datetime import tzinfo
from pathlib import Path

from adapters import wire
from adapters.errors import Faults, InputError, Place
from adapters.files.tables import read_cells, read_text
from dispatchd.events import Event


def read_log(path: Path, zone: tzinfo, faults: Faults) -> list[Event]:
    """The events in the order of the file. Lines that cannot be read go to `faults`."""
    log: list[Event] = []
    for place, document in _documents(path, faults):
        try:
            log.append(wire.parse(document, zone, log[-1].time if log else None))
        except InputError as error:
            faults.error(place, str(error))
    return log


def _documents(path: Path, faults: Faults) -> Iterator[tuple[Place, object]]:
    text = read_text(path)
    if ".jsonl" not in path.name.lower() and not text.lstrip().startswith(("{", "[")):
        yield from read_cells(path, faults)[1]
        return
    for number, line in enumerate(text.split("\n"), 1):
        place = Place(str(path), number)
        try:
            documents = wire.objects_in(line) if line.strip() else []
        except InputError as error:
            faults.error(place, str(error))
        else:
            yield from ((place, document) for document in documents)


def write_log(path: Path, log: Iterable[Event], zone: tzinfo) -> None:
    with path.open("w", encoding="utf-8") as file:
        for event in log:
            file.write(json.dumps(wire.unparse(event, zone), ensure_ascii=False) + "\n")

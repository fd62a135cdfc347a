"""A running-path file: speed limits and gradients along a line."""

from pathlib import Path
from typing import NamedTuple

from adapters.formats.errors import Faults
from adapters.formats.railtoolkit.document import Value, chosen, document, listed, title
from adapters.formats.tables import suggestion
from adapters.formats.text import read_text
from dispatchd.railway.dynamics.course import Characteristic, Course

_FARTHEST_M = 20_000_000
_COLUMNS = ("position", "speed", "resistance")


class RunningPath(NamedTuple):
    name: str
    course: Course
    first_m: float
    """The file's own station at which the course begins."""
    sense: int
    """1 if its stations rise along the course, and -1 if they fall."""

    def station_m(self, metres: float) -> float:
        """The file's own station of a point of the course."""
        return self.first_m + self.sense * metres


def read_path(path: Path, wanted: str, faults: Faults) -> RunningPath:
    """The path with the id `wanted`, or the first. It runs from its first row to its last."""
    root = document(read_text(path), str(path))
    if not (paths := listed(root, "path")):
        raise root.fault("there are no `paths`; name a railtoolkit running-path file")
    own = chosen(paths, wanted, "path", faults)
    sections = own["characteristic_sections"]
    rows = [_row(each, faults) for each in sections.items("a section")]
    stations = [row["position"].number(-_FARTHEST_M, _FARTHEST_M, "m") for row in rows]
    onward = [each for each in stations if each != stations[0]]
    if not onward:
        raise sections.fault("the path has no length; add a row for the position at which it ends")
    sense = 1 if onward[0] > stations[0] else -1
    found, last = list[Characteristic](), Characteristic(0)
    for row, after, start, end in zip(rows, rows[1:], stations, stations[1:], strict=False):
        if sense * (end - start) < 0:
            cause = f"position {end:.10g} is out of order after {start:.10g}"
            raise after["position"].fault(f"{cause}; let them all rise, or all fall")
        last = _continued(last, row, abs(start - stations[0]))
        found += [last] if end != start else []
    course = Course(tuple(found), abs(stations[-1] - stations[0]))
    return RunningPath(title(own), course, stations[0], sense)


def _row(section: Value, faults: Faults) -> dict[str, Value]:
    row = section.row(*_COLUMNS)
    if "position" not in row:
        raise section.fault("a section has no position")
    for name in sorted(row.keys() - _COLUMNS):
        if (mend := suggestion(name, _COLUMNS - row.keys())) or len(row.keys() & _COLUMNS) < 3:
            faults.warn(row[name].place, f"{name} is ignored", mend or "give speed and resistance")
    return row


def _continued(last: Characteristic, row: dict[str, Value], start_m: float) -> Characteristic:
    """What a row leaves out stays as it was."""
    _, speed, gradient = last
    if "speed" in row:
        speed = row["speed"].number(0.1, 1e6, "km/h")
    if "resistance" in row:
        gradient = row["resistance"].number(-1000, 1000, "‰")
    return Characteristic(start_m, speed, gradient)

"""A planner's own columns, such as remarks, carried over into the tables of a new import."""

from collections.abc import Mapping, Sequence

from adapters.formats.area.files import AreaFiles
from adapters.formats.area.write import Cells
from adapters.formats.errors import Faults
from adapters.formats.tables import cells_of

_KEYS = {
    "stations": ("id",),
    "links": ("from", "to"),
    "trains": ("id",),
    "timetable": ("train", "station"),
}


def _key(cells: Mapping[str, object], columns: Sequence[str]) -> tuple[object, ...]:
    return tuple(cells.get(column) or "" for column in columns)


def with_extra_columns(table: str, new: Cells, files: AreaFiles) -> Cells:
    """The new table, with the columns that only the table in `files` has."""
    (header, rows), keys = new, _KEYS[table]
    _, old_header, old_rows = cells_of(files.grid(table, header), header, Faults())
    extra = [name for name in old_header if name and name not in (*header, "variant")]
    old = {_key(cells, keys): cells for _, cells in old_rows}
    exact = {_key(cells, (*keys, "variant")): cells for _, cells in old_rows}
    records = (dict(zip(header, row, strict=True)) for row in rows)
    matches = (
        exact.get(_key(r, (*keys, "variant"))) or old.get(_key(r, keys), {}) for r in records
    )
    merged = []
    for row, match in zip(rows, matches, strict=True):
        # A `stock` that names no file or generic train is the planner's own remark.
        cells = zip(header, row, strict=True)
        kept = [match.get(n) if n == "stock" and not cell else cell for n, cell in cells]
        merged.append([*kept, *map(match.get, extra)])
    return header + extra, merged

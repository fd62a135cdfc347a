"""Where an area's tables are: files in a folder, or the sheets of one workbook."""

from collections.abc import Collection, Iterable
from functools import cached_property
from pathlib import Path

from adapters.formats.errors import Faults, InputError, Place, file_errors
from adapters.formats.grids import Grid, column_name, is_workbook, sheet_grids
from adapters.formats.rows import StationRow
from adapters.formats.station_ids import StationIds
from adapters.formats.tables import Row, Table, columns_of, grids_of, likeliest_grid, table_of
from adapters.formats.text import code_page_lines, read_bytes
from dispatchd.railway.limits import MOST, limit

REQUIRED = ("stations", "links", "trains", "timetable")
_NAME_STATIONS = (
    "links",
    "timetable",
    "tracks",
    "blocks",
    "routes",
    "workings",
    "connections",
    "profile",
)
MAX_LINES = 2_500_000
_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".csv.gz")


class AreaFiles:
    def __init__(self, path: Path) -> None:
        if path.name.lower() == "area.toml":
            path = path.parent
        if not path.exists():
            raise InputError(f"{path}: there is no such folder or workbook")
        self.folder = path if path.is_dir() else path.parent
        self.zone = ""
        """The area's time zone once it is known, which helps to tell code pages apart."""
        self._files = _listing(self.folder)
        self.workbook = self._only_workbook() if path.is_dir() else path
        self._sheets = _sheets(self.workbook) if self.workbook else {}

    def _only_workbook(self) -> Path | None:
        books = [file for name, file in self._files.items() if name.endswith(".xlsx")]
        return books[0] if len(books) == 1 and not self._file("stations") else None

    def _file(self, table: str) -> Path | None:
        found = [self._files[table + end] for end in _SUFFIXES if table + end in self._files]
        return found[0] if found else None

    def named(self, name: str) -> Path | None:
        """A file beside the tables, in any letter case."""
        return self._files.get(name)

    def ending_in(self, suffix: str) -> list[Path]:
        """The files beside the tables that have this suffix, in any letter case."""
        return [file for name, file in self._files.items() if name.endswith(suffix)]

    def __contains__(self, table: str) -> bool:
        """The optional tables of a workbook may also be files beside it."""
        beside = not (self.workbook and table in REQUIRED) and self._file(table) is not None
        return bool(self._sheets_of(table)) or (beside and self._file(table) != self.workbook)

    def _sheets_of(self, table: str) -> list[Grid]:
        """Without a sheet `timetable`, that table is the sheets such as `timetable up`."""
        if table in self._sheets:
            return [self._sheets[table]]
        parts = (grid for name, grid in self._sheets.items() if name.startswith("timetable_"))
        return [*parts] if table == "timetable" else []

    def where(self, table: str) -> str:
        if self.workbook and (self._sheets_of(table) or table not in self):
            return f"{self.workbook}[{table}]"
        return str(self._file(table) or self.folder / f"{table}.csv")

    @cached_property
    def _companions(self) -> bytes:
        """The required tables' lines that are not Unicode, as evidence of the code page."""
        paths = filter(None, map(self._file, REQUIRED))
        contents = (raw for raw in map(read_bytes, paths) if not is_workbook(raw))
        return b"\n".join(map(code_page_lines, contents))

    @cached_property
    def station_ids(self) -> StationIds:
        """Also of the stations whose own row is faulty."""
        table = self.table("stations", StationRow, Faults())
        names = {cells["id"]: cells.get("name", "") for cells in table.faulty if "id" in cells}
        return StationIds(names | {row.id: row.name for _, row in table.rows})

    def grid(self, table: str, known: Collection[str]) -> Grid:
        return likeliest_grid(self.grids(table, known), known)

    def grids(self, table: str, known: Collection[str]) -> list[Grid]:
        """The table's file, each sheet of a workbook of its own, or its sheets in the area's."""
        if sheets := self._sheets_of(table):
            return sheets
        where = self.where(table)
        raw = read_bytes(Path(where))
        if max(map(raw.count, b"\r\n")) > MAX_LINES and not is_workbook(raw):
            raise InputError(f"{where}: over {MAX_LINES:,} lines, which is refused; split the area")
        return grids_of(raw, where, known, self.zone, self._companions)

    def table(self, name: str, model: type[Row], faults: Faults) -> Table[Row]:
        """A table that is not there has no rows."""
        if name not in self:
            return Table()
        errors, grid = len(faults.errors), self.grid(name, columns_of(model))
        if name in MOST:
            limit(name, len(grid.lines) - 1)
        table = table_of(grid, model, faults, self.station_ids if name in _NAME_STATIONS else None)
        if name == "stations" and not table.rows and len(faults.errors) == errors:
            faults.error(Place(self.where(name)), "there are no stations", "give each a row")
        return table


def _listing(folder: Path) -> dict[str, Path]:
    """Without the lock files that a spreadsheet keeps beside an open workbook."""
    with file_errors(folder, "read"):
        files = sorted(folder.iterdir())
    return {f.name.lower(): f for f in files if not f.name.startswith(("~$", ".")) and f.is_file()}


def _sheets(path: Path) -> dict[str, Grid]:
    raw = read_bytes(path)
    if not is_workbook(raw):
        raise InputError(f"{path}: an area is a folder or an .xlsx workbook; name one of those")
    sheets = sheet_grids(raw, str(path)).items()
    return {column_name(title.lower().rsplit(".", 1)[0]): grid for title, grid in sheets}


class ListedIds:
    """Called with an id in any letter case, returns the id as it is listed."""

    def __init__(self, ids: Iterable[str]) -> None:
        self._listed: dict[str, list[str]] = {}
        for name in ids:
            self._listed.setdefault(name.casefold(), []).append(name)

    def __call__(self, name: str) -> str:
        listed = self._listed.get(name.casefold(), [])
        return listed[0] if len(listed) == 1 else name

"""The planner's optional tables under a new timetable. The area's reader judges what fits."""

import shutil
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory

from adapters.formats.area import inspect_area
from adapters.formats.area.files import AreaFiles
from adapters.formats.csv_writer import csv_bytes
from adapters.formats.drafts import write_files
from adapters.formats.errors import Faults, InputError, file_errors

OPTIONAL = ("tracks", "blocks", "profile", "routes", "sections", "connections", "workings")


def without_misfits(folder: Path, new: Mapping[str, bytes]) -> tuple[dict[str, bytes], list[str]]:
    """The optional tables that lose rows once the `new` files are in `folder`, and why each row
    goes. Raises if the area would be faulty even so."""
    files = AreaFiles(folder)
    present = [table for table in OPTIONAL if table in files]
    if not present:
        return {}, []
    changed, dropped = dict[str, bytes](), list[str]()
    with TemporaryDirectory() as name:
        trial = Path(name)
        with file_errors(folder, "read"):
            tables = (Path(files.where(table)) for table in present)
            for path in (files.named("area.toml"), *files.ending_in(".po"), *tables):
                if path and path.is_file():
                    shutil.copyfile(path, trial / path.name.lower())
        write_files(trial, new)
        while faults := _faults(trial, files.folder).errors:
            tried, before = AreaFiles(trial), len(dropped)
            for table in (table for table in present if table in tried):
                why = {f.place.line: f.cause for f in faults if f.place.file == tried.where(table)}
                lines = tried.grid(table, ()).lines
                if gone := [(cells, why[number]) for number, cells in lines if number in why]:
                    dropped += (f"{table}.csv: {_row(cells)} ({cause})" for cells, cause in gone)
                    header, *rows = [cells for number, cells in lines if number not in why] or [[]]
                    changed[f"{table}.csv"] = csv_bytes(header, rows)
            if len(dropped) == before:
                cause = f"the new timetable does not fit your tables: {faults[0].cause}"
                raise InputError(f"{folder}: {cause}; {faults[0].mend}")
            write_files(trial, changed)
    return changed, dropped


def _faults(folder: Path, home: Path) -> Faults:
    faults = Faults()
    inspect_area(folder, faults, home)
    return faults


def _row(cells: list[str]) -> str:
    return ",".join(cells).rstrip(",")

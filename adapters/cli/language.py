"""`dispatchd language`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from adapters.formats.errors import InputError


def language(
    code: Annotated[
        str | None, typer.Argument(help="Such as fi or pt_BR. Without it, print the template.")
    ] = None,
    folder: Annotated[Path, typer.Argument(help="The area's folder.")] = Path(),
) -> None:
    """Start a translation of the cards and the console, or add new messages to one."""
    from adapters.formats.area.files import AreaFiles
    from adapters.formats.area.languages import language_code
    from adapters.formats.drafts import write_files
    from adapters.formats.languages.shipped import TEMPLATE, refreshed

    if code is None:
        sys.stdout.buffer.write(TEMPLATE.read_bytes())
        return
    if (known := language_code(code)) is None:
        raise InputError(f"{code!r} is no language code; write it like fi or pt_BR")
    files = AreaFiles(folder)
    there = (each for each in files.ending_in(".po") if language_code(each.stem) == known)
    path = next(there, files.folder / f"{known.replace('-', '_')}.po")
    write_files(files.folder, {path.name: refreshed(path, known)})
    print(f"Wrote {path}. Fill in each msgstr that you want, and run `dispatchd check`.")

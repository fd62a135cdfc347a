"""The languages of an area: the .po files in its folder, laid over those of dispatchd."""

import re
from pathlib import Path

from adapters.formats.area.files import AreaFiles
from adapters.formats.area.settings_source import read_settings
from adapters.formats.errors import Faults, InputError, Place
from dispatchd.railway.wording import Catalogue


def language_code(written: str) -> str | None:
    """As browsers write it, such as `de`, `pt-BR` or `sr-Latn`. None for what is no code."""
    form = r"([a-z]{2,3})(?:[-_]([a-z]{4}))?(?:[-_]([a-z]{2}|[0-9]{3}))?"
    if not (found := re.fullmatch(form, written.strip().lower())):
        return None
    language, script, region = found.groups("")
    return "-".join(filter(None, (language, script.title(), region.upper())))


def read_catalogues(files: AreaFiles, language: str, faults: Faults) -> dict[str, Catalogue]:
    """Those that the area adds or changes, and that of its `language`."""
    paths = _by_code(files, faults)
    if not paths and not language:
        return {}
    # Most areas get no further, and need not wait for Babel to load.
    from adapters.formats.languages.po_file import catalogue_of, parsed
    from adapters.formats.languages.shipped import known_messages, shipped

    found = {}
    for code, path in paths.items():
        try:
            own = catalogue_of(parsed(path, code, files.zone), path, known_messages(), faults)
        except InputError as error:
            faults.error(*_split(error, path))
        else:
            found[code] = _laid_over(own, shipped().get(code.partition("-")[0]))
    if language and language not in paths:
        known = shipped() | found
        if chosen := known.get(language.partition("-")[0]):
            found[language] = chosen
        else:
            mend = f"choose one of {', '.join(sorted(known))}, or add {language}.po"
            settings = read_settings(files, Faults())
            place = settings[1]("language") if settings else Place(str(files.folder))
            faults.error(place, f"there is no catalogue for the language {language!r}", mend)
    return found


def _by_code(files: AreaFiles, faults: Faults) -> dict[str, Path]:
    paths: dict[str, Path] = {}
    for path in files.ending_in(".po"):
        if (code := language_code(path.stem)) is None:
            mend = "name it after its language, like de.po or pt_BR.po"
            faults.warn(Place(str(path)), "the file is ignored", mend)
        elif paths.setdefault(code, path) != path:
            faults.error(Place(str(path)), f"{paths[code].name} has the same language", "keep one")
    return paths


def _split(error: InputError, path: Path) -> tuple[Place, str]:
    line, _, cause = str(error).removeprefix(str(path)).partition(": ")
    return Place(str(path), int(line[1:]) if line[1:].isdigit() else None), cause


def _laid_over(own: Catalogue, below: Catalogue | None) -> Catalogue:
    """Plurals that follow two different rules cannot be mixed."""
    if below is None:
        return own
    has_plurals = any(isinstance(each, list) for each in own.messages.values())
    if not has_plurals or own.plural_forms == below.plural_forms:
        return below._replace(messages={**below.messages, **own.messages})
    single = {name: each for name, each in below.messages.items() if isinstance(each, str)}
    return own._replace(messages={**single, **own.messages})

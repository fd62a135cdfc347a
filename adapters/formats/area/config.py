"""An area's name, time zone and settings, checked."""

from dataclasses import fields
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, BaseModel, BeforeValidator, TypeAdapter, ValidationError

from adapters.formats.area.files import AreaFiles
from adapters.formats.area.languages import language_code
from adapters.formats.area.settings_source import read_settings
from adapters.formats.errors import Faults, causes
from adapters.formats.values import Id
from dispatchd.railway.categories import CATEGORY_POINTS
from dispatchd.railway.settings import Settings

FORMAT = 1


def _zone_as_listed(name: object) -> object:
    try:
        return ZoneInfo(str(name))
    except (KeyError, ValueError, OSError):
        written = str(name).strip().lower()
        return next((zone for zone in available_timezones() if zone.lower() == written), name)


def _language(written: str) -> str:
    code = language_code(written) if written else ""
    if code is None:
        raise ValueError("should be the code of a language")
    return code


class Heading(BaseModel):
    """The settings that stand above the tables of area.toml."""

    format: Literal[1] = 1
    id: Id
    name: str = ""
    timezone: Annotated[ZoneInfo, BeforeValidator(_zone_as_listed)]
    language: Annotated[str, AfterValidator(_language)] = ""


def read_config(files: AreaFiles, faults: Faults) -> tuple[Heading, Settings] | None:
    found = read_settings(files, faults)
    if found is None:
        return None
    document, place = found
    if isinstance(version := document.get("format"), int) and version > FORMAT:
        faults.error(place("format"), f"format {version} is too new", "upgrade dispatchd")
        return None
    for key in _unknown_keys(document):
        faults.warn(place(key), f"setting {key!r} is ignored", "check its spelling and its table")
    parts = []
    for adapter in (TypeAdapter[Any](Heading), TypeAdapter[Any](Settings)):
        try:
            parts.append(adapter.validate_python(document))
        except ValidationError as error:
            for detail, cause in zip(error.errors(), causes(error), strict=True):
                faults.error(place(detail["loc"][:2][-1]), cause, _remedy(detail["loc"][0]))
    if len(parts) < 2:
        return None
    heading, settings = parts
    for key, cause in _priority_faults(settings):
        faults.error(place(key), cause, _remedy(key))
    return heading, settings


def _remedy(key: object) -> str:
    examples = {
        "id": 'id = "my-line"',
        "timezone": 'timezone = "Europe/Ljubljana"',
        "language": 'language = "de"',
    }
    return f"write it like {examples[key]}" if key in examples else "correct or remove the setting"


def _unknown_keys(document: dict[str, Any]) -> list[str]:
    tables = {table.name: getattr(Settings(), table.name) for table in fields(Settings)}
    unknown = [key for key in document if key not in tables and key not in Heading.model_fields]
    for name, defaults in tables.items():
        if isinstance(document.get(name), dict):
            unknown += [key for key in document[name] if not hasattr(defaults, key)]
    return unknown


def _priority_faults(settings: Settings) -> list[tuple[str, str]]:
    rules = settings.priority
    bands = {"load_pct": rules.load_pct, "delay_min": rules.delay_min, "mass_t": rules.mass_t}
    unknown = rules.categories.keys() - CATEGORY_POINTS
    faults = [(name, f"there is no category {name!r}") for name in unknown]
    unsorted = (key for key, limits in bands.items() if list(limits) != sorted(limits))
    return faults + [(key, f"the limits of {key} should rise") for key in unsorted]

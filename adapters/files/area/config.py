"""area.toml."""

import re
import tomllib
from dataclasses import fields
from pathlib import Path
from typing import Any, Literal, NamedTuple
from zoneinfo import ZoneInfo

from pydantic import BaseModel, TypeAdapter, ValidationError

from adapters.errors import Faults, Place, causes
from adapters.files.tables import read_text
from adapters.files.values import Id
from dispatchd.area.categories import CATEGORY_POINTS
from dispatchd.area.settings import Settings

FORMAT = 1


class _Heading(BaseModel):
    format: Literal[1] = 1
    id: Id
    name: str = ""
    timezone: ZoneInfo


class Config(NamedTuple):
    id: str
    name: str
    zone: ZoneInfo
    settings: Settings


def read_config(path: Path, faults: Faults) -> Config | None:
    text = read_text(path)
    try:
        document = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        line = re.search(r"line (\d+)", str(error))
        faults.error(Place(str(path), int(line[1]) if line else None), str(error), "mend the TOML")
        return None

    def place(key: object) -> Place:
        match = re.search(rf"^[ \t]*\[?{re.escape(str(key))}\b", text, re.MULTILINE)
        return Place(str(path), text.count("\n", 0, match.start()) + 1 if match else None)

    if isinstance(version := document.get("format"), int) and version > FORMAT:
        faults.error(place("format"), f"format {version} is too new", "upgrade dispatchd")
        return None
    for key in _unknown_keys(document):
        faults.warn(place(key), f"setting {key!r} is ignored", "check its spelling and its table")
    parts = []
    for adapter in (TypeAdapter[Any](_Heading), TypeAdapter[Any](Settings)):
        try:
            parts.append(adapter.validate_python(document))
        except ValidationError as error:
            for detail, cause in zip(error.errors(), causes(error), strict=True):
                faults.error(place(detail["loc"][:2][-1]), cause)
    if len(parts) < 2:
        return None
    heading, settings = parts
    for key, cause in _priority_faults(settings):
        faults.error(place(key), cause)
    return Config(heading.id, heading.name, heading.timezone, settings)


def _unknown_keys(document: dict[str, Any]) -> list[str]:
    tables = {table.name: getattr(Settings(), table.name) for table in fields(Settings)}
    unknown = [key for key in document if key not in tables and key not in _Heading.model_fields]
    for name, defaults in tables.items():
        if isinstance(document.get(name), dict):
            unknown += [key for key in document[name] if not hasattr(defaults, key)]
    return unknown


def _priority_faults(settings: Settings) -> list[tuple[str, str]]:
    rules = settings.priority
    bands = {"load_pct": rules.load_pct, "delay_min": rules.delay_min, "mass_t": rules.mass_t}
    return [
        *(
            (name, f"there is no category {name!r}")
            for name in rules.categories.keys() - CATEGORY_POINTS
        ),
        *(
            (key, f"the limits of {key} should rise")
            for key, b in bands.items()
            if list(b) != sorted(b)
        ),
    ]

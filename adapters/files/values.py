"""The kinds of value that tables and events hold, as people write them."""

import re
from datetime import date
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator

from dispatchd.area.categories import CATEGORY_POINTS
from dispatchd.area.train import Days

_WEEKDAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
_DAY_GROUPS = {"daily": range(7), "weekdays": range(5), "weekends": range(5, 7), "never": ()}


def _identifier(value: object) -> object:
    if isinstance(value, int) and not isinstance(value, bool):
        return str(value)
    return value.strip() if isinstance(value, str) else value


def _printable(text: str) -> str:
    if not text.isprintable():
        raise ValueError("should hold only printable characters")
    return text


def _clock_time(value: object) -> int:
    match = re.fullmatch(r"(\d{1,2}):([0-5]\d)(?::([0-5]\d))?", str(value).strip())
    if not match:
        raise ValueError("should be a time such as 08:02 or 08:02:30")
    hours, minutes, seconds = (int(part or 0) for part in match.groups())
    return hours * 3600 + minutes * 60 + seconds


def _category(value: object) -> str:
    name = re.sub(r"[\s-]+", "_", str(value).strip().lower())
    if name not in CATEGORY_POINTS:
        raise ValueError(f"should be one of {', '.join(CATEGORY_POINTS)}")
    return name


def _weekday(word: str) -> int:
    matches = [n for n, name in enumerate(_WEEKDAYS) if name.startswith(word) or word == str(n + 1)]
    if len(matches) != 1:
        raise ValueError("should be daily, weekdays such as mon-fri sun, or dates like 2026-03-02")
    return matches[0]


def _days(value: object) -> Days:
    weekdays, dates = set[int](), set[date]()
    for word in re.findall(r"[^\s,;|]+", str(value).lower()):
        if re.fullmatch(r"\d{4}-\d\d-\d\d", word):
            dates.add(date.fromisoformat(word))
        elif word in _DAY_GROUPS:
            weekdays.update(_DAY_GROUPS[word])
        else:
            first, _, last = word.partition("-")
            start = _weekday(first)
            span = (_weekday(last or first) - start) % 7
            weekdays.update((start + offset) % 7 for offset in range(span + 1))
    return Days(frozenset(weekdays), frozenset(dates))


def days_text(days: Days) -> str:
    """What `RunningDays` reads back as these days."""
    words = [_WEEKDAYS[number][:3] for number in sorted(days.weekdays)]
    dates = [day.isoformat() for day in sorted(days.dates)]
    return " ".join((["daily"] if len(words) == 7 else words) + dates) or "never"


Id = Annotated[
    str,
    Field(min_length=1, max_length=100),
    BeforeValidator(_identifier),
    AfterValidator(_printable),
]
Flag = bool
Number = Annotated[float, Field(allow_inf_nan=False)]
Count = int
Amount = Annotated[Number, Field(ge=0)]
Latitude = Annotated[Number, Field(ge=-90, le=90)]
Longitude = Annotated[Number, Field(ge=-180, le=180)]
Track = Annotated[Count, Field(ge=1)]
ClockTime = Annotated[int, PlainValidator(_clock_time)]
Category = Annotated[str, PlainValidator(_category)]
RunningDays = Annotated[Days, PlainValidator(_days)]

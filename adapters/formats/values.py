"""The kinds of value that tables and events hold, as people write them."""

import re
from typing import Annotated, Literal

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainValidator,
    TypeAdapter,
    WithJsonSchema,
)

from adapters.formats.numbers import count, number, small_number
from adapters.formats.times import clock_time, running_days
from dispatchd.railway.categories import CATEGORY_POINTS
from dispatchd.railway.link import Direction
from dispatchd.railway.train import Days

NOTHING = {"-", "--", "\u2013", "\u2014", "n/a", "na", "#n/a", "null", "none", "nan"}
TICKS = {"x", "\u00d7", "✓", "✔"}
_YES = TICKS | {"yes", "y", "true", "t", "1", "on", "ja", "da", "kyllä", "wahr", "tosi"}
_NO = {"no", "n", "false", "f", "0", "off", "-", "nein", "nei", "ne", "ei", "falsch", "epätosi"}
_USUAL_NAMES = {
    "eurocity": "ec en euronight",
    "intercity": "ic ice ics long_distance",
    "express": "ex exp",
    "fast": "ir interregio",
    "semi_fast": "re rex regional_express",
    "passenger": "regional regio rb rg",
    "local": "lp stopping",
    "suburban": "commuter s_bahn",
    "direct_freight": "freight cargo goods",
}
_CATEGORIES = {
    name.replace("_", ""): category
    for category in CATEGORY_POINTS
    for name in (category, *_USUAL_NAMES.get(category, "").split())
}
_SIDES = dict.fromkeys(("arrival", "arrive", "arr", "a", "ankunft", "ank", "an"), "arrival")
_SIDES |= dict.fromkeys(("departure", "depart", "dep", "d", "abfahrt", "abf", "ab"), "departure")
_SIDES |= dict.fromkeys(("pass", "passing", "p", "durchfahrt"), "pass")
_WORDS = {"forwards": "forward", "backwards": "backward"}
_WORDS |= {"form": "forms", "split": "splits", "join": "joins"}


def _identifier(value: object) -> object:
    """Some exports write train 311 as `311.0`."""
    if isinstance(value, int) and not isinstance(value, bool):
        return str(value)
    if not isinstance(value, str):
        return value
    text = value.replace("\xa0", " ").strip()
    return text[:-2] if text.endswith(".0") and text[:-2].isdecimal() else text


def _printable(text: str) -> str:
    if not text.isprintable():
        raise ValueError("should hold only printable characters")
    return text


def _flag(value: object) -> bool:
    word = re.sub(r"[.,]0+$", "", str(value).strip().lower())
    if word not in _YES and word not in _NO:
        raise ValueError("should be yes or no")
    return word in _YES


def _something(text: str) -> str:
    if text.lower() in NOTHING:
        raise ValueError("should be a name or a number")
    return text


def _track(value: object) -> object:
    """A whole number is the same track however it is written. Anything else is a name."""
    try:
        return str(_COUNT.validate_python(value))
    except ValueError:
        return value


def _platform(value: object) -> bool:
    """A platform's own number or letter, such as `2b`, `C` or `III`, says that there is one."""
    word = str(value).strip().lower()
    try:
        return word != "none" and _flag(word)
    except ValueError:
        if re.search(r"\d|^([a-z]|[ivx]+)$", word):
            return True
        raise ValueError("should be yes, no, or the platform's number") from None


def _gradient(value: object) -> object:
    """Thousandths, unless the cell says `1.2%`, `1:80` or `1 in 80`."""
    if not isinstance(value, str):
        return value
    text = value.strip().lower().removesuffix("‰")
    digits = str(small_number(text))
    try:
        if ratio := re.fullmatch(r"([+-]?1) *(?::|/|in) *([\d.]+)", digits):
            return 1000 * int(ratio[1]) / float(ratio[2])
        return 0 if text == "level" else round(float(digits) * (10 if "%" in text else 1), 9)
    except (ValueError, ZeroDivisionError):
        raise ValueError("should be thousandths, such as 12.5 or -8") from None


def _word(value: object) -> object:
    """One of a few words, in any letter case and with or without an ending in s."""
    word = str(value).strip().lower()
    return _WORDS.get(word, word)


def side_named(word: str) -> str | None:
    """`arrival`, `departure` or `pass`, for a word such as `arr.`, `d` or `ab`."""
    return _SIDES.get(word.lower().strip(" .:()"))


def category_named(name: str) -> str | None:
    return _CATEGORIES.get(re.sub(r"[\W_]+", "", name.lower()).removesuffix("train"))


def _category(value: object) -> str:
    if category := category_named(str(value)):
        return category
    raise ValueError(f"should be one of {', '.join(CATEGORY_POINTS)}")


Id = Annotated[
    str,
    Field(min_length=1, max_length=100),
    BeforeValidator(_identifier),
    AfterValidator(_printable),
]
Flag = Annotated[bool, BeforeValidator(_flag)]
Number = Annotated[float, Field(allow_inf_nan=False), BeforeValidator(number)]
Count = Annotated[int, BeforeValidator(count)]
Amount = Annotated[float, Field(ge=0, allow_inf_nan=False), BeforeValidator(number)]
Kilometres = Annotated[float, Field(gt=0, lt=1000), BeforeValidator(small_number)]
Distance = Annotated[float, Field(ge=0, allow_inf_nan=False), BeforeValidator(small_number)]
Gradient = Annotated[float, Field(ge=-10_000, le=10_000), BeforeValidator(_gradient)]
Latitude = Annotated[float, Field(ge=-90, le=90), BeforeValidator(small_number)]
Longitude = Annotated[float, Field(ge=-180, le=180), BeforeValidator(small_number)]
_COUNT = TypeAdapter[int](Count)
Name = Annotated[Id, AfterValidator(_something)]
Track = Annotated[Name, BeforeValidator(_track), WithJsonSchema({"type": ["string", "integer"]})]
Platform = Annotated[bool, BeforeValidator(_platform)]
LineDirection = Annotated[Direction, BeforeValidator(_word)]
WorkingKind = Annotated[Literal["forms", "splits", "joins"], BeforeValidator(_word)]
ClockTime = Annotated[int, PlainValidator(clock_time)]
Category = Annotated[str, PlainValidator(_category)]
RunningDays = Annotated[Days, PlainValidator(running_days)]

"""One piece of advice."""

from dataclasses import dataclass
from datetime import tzinfo
from hashlib import blake2s
from typing import NamedTuple

from dispatchd.live.decisions import Move, Order
from dispatchd.railway.clock import duration_text, hhmm
from dispatchd.railway.priority import Score
from dispatchd.railway.run import RunId
from dispatchd.railway.sections import Section
from dispatchd.railway.wording import phrase


def advice_id(*subject: object) -> str:
    """The same subject gives the same id, in every plan and after a restart."""
    parts = (f"{each.train} {each.date}" if isinstance(each, RunId) else each for each in subject)
    return blake2s("\n".join(map(str, parts)).encode(), digest_size=5).hexdigest()


def deadline_text(decide_by: int, zone: tzinfo) -> str:
    return phrase("Decide by {time}.", time=hhmm(decide_by, zone))


def buffer_text(seconds: int) -> str:
    if not seconds:
        return phrase("no buffer")
    return phrase("{duration} of buffer", duration=duration_text(seconds))


def until_text(time: int | None, zone: tzinfo) -> str:
    if time is None:
        return phrase("until further notice")
    return phrase("until {time}", time=hhmm(time, zone))


class Effect(NamedTuple):
    """What a verdict binds later plans to."""

    order: Order | None = None
    track: tuple[Move, Section] | None = None
    clears: tuple[Section, ...] = ()
    arrival: Order | None = None
    """The order that brings the held train to its station first, so that it waits there."""


class Alternative(NamedTuple):
    """The next best choice."""

    text: str
    costs_s: int
    """How much more train delay it gives, in all. Below 0 where the advice favours a train."""


@dataclass(frozen=True, slots=True)
class Advice:
    """One card for the dispatcher. docs/topics.md describes its fields; times are epoch seconds."""

    id: str
    action: str
    trains: tuple[str, ...]
    runs: tuple[RunId, ...]
    station: str
    decide_by: int
    text: str
    """Made by `sentences`. The console shows `instruction`, `who_pays`, `other_order` and `slack`
    each in its place, and the other parts as figures."""
    accept: Effect
    reject: Effect
    track: str | None = None
    until: int | None = None
    saves_s: int = 0
    buffer_s: int | None = None
    buffer_wanted_s: int | None = None
    slack_s: int | None = None
    alternative: Alternative | None = None
    points: tuple[Score, ...] = ()
    accepted: bool = False
    needs_act: bool = True
    """False for what happens without the dispatcher, or asks nothing of them."""

"""A span of the journal as a log that replays."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import datetime, tzinfo
from itertools import chain
from typing import Any

from adapters.backends.journal.store import Entry
from adapters.formats import event_json
from dispatchd.engine.history.entry import is_decision, name_of
from dispatchd.railway.clock import iso

Document = dict[str, Any]
_LASTING = tuple(f'{{"type":"{kind}"' for kind in ("closure", "speed_restriction", "mode", "undo"))


def exported(entries: Iterable[Entry], start: int, end: int, zone: tzinfo) -> Iterator[Document]:
    """The events that came in from `start` to `end`, after those from before that still hold.

    Each has under `advised` what was published between it and the next.
    """
    earlier = _Earlier(zone)
    latest: Document | None = None
    advised: list[Document] = []
    for time, kind, body in entries:
        if time < start:
            if kind == "event" and body.startswith(_LASTING):
                earlier.note(json.loads(body))
        elif time <= end and kind == "message":
            advised.append(json.loads(body))
        elif time <= end and kind == "event":
            if latest is None:
                yield from _restated(earlier.lasting(start), iso(start, zone))
            else:
                yield _with(latest, advised)
                advised = []
            latest = json.loads(body)
    if latest is not None:
        yield _with(latest, advised)


def _with(event: Document, advised: list[Document]) -> Document:
    return event | {"advised": advised} if advised else event


class _Earlier:
    """The closures, restrictions and modes from before the span, less those that were undone."""

    def __init__(self, zone: tzinfo) -> None:
        self._zone = zone
        self._events: dict[tuple[str, str], list[Document]] = defaultdict(list)

    def note(self, event: Document) -> None:
        if event["type"] == "undo":
            for events in self._events.values():
                while events and events[-1].get("decision_id") == event["decision"]:
                    events.pop()
            return
        with suppress(ValueError):
            if is_decision(parsed := event_json.parse(event, self._zone)):
                event["decision_id"] = name_of(parsed)
        self._events[_subject(event)].append(event)

    def lasting(self, start: int) -> dict[tuple[str, str], list[Document]]:
        lasting: dict[tuple[str, str], list[Document]] = {}
        for event in chain.from_iterable(self._events.values()):
            _note_lasting(lasting, event, start)
        return lasting


def _subject(event: Document) -> tuple[str, str]:
    return event["type"], event["station"] if event["type"] == "mode" else event["id"]


def _note_lasting(
    lasting: dict[tuple[str, str], list[Document]], event: Document, start: int
) -> None:
    key = _subject(event)
    is_over = "end" in event and datetime.fromisoformat(event["end"]).timestamp() <= start
    says_more = event.keys() & {"sections", "link", "start", "end"} or event.get("mode") == "manual"
    if says_more and not is_over:
        lasting.setdefault(key, []).append(event)
    else:
        lasting.pop(key, None)


def _restated(lasting: dict[tuple[str, str], list[Document]], time: str) -> Iterator[Document]:
    for events in lasting.values():
        for event in events:
            yield {name: value for name, value in event.items() if name != "seq"} | {"time": time}

"""The history of decisions as JSON and as a table for a spreadsheet, and filters on it."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from adapters.formats.csv_writer import csv_bytes
from dispatchd.engine.history.entry import Entry, Reason
from dispatchd.engine.history.history import History
from dispatchd.engine.history.review import Review
from dispatchd.live.progress import NO_END
from dispatchd.live.state import LiveState
from dispatchd.railway.area import Area
from dispatchd.railway.clock import iso

FORMAT = 1
Document = dict[str, Any]

_FIELDS = (
    "train", "station", "track", "before", "crosses", "until", "sections", "start", "end",
    "speed_kmh", "from_km", "to_km", "delay_s", "cause", "mode", "verdict", "lifted",
)  # fmt: skip
_COLUMNS = (
    "decision", "time", "by", "type", *_FIELDS, "card", "state", "since", "ended_by", "why",
    "outcome",
)  # fmt: skip
_TIMES = ("time", "since", "start", "end")


class Filter(NamedTuple):
    """`text` and `by` ignore case. Times are seconds since the epoch, and both ends count."""

    text: str = ""
    type: str = ""
    by: str = ""
    state: str = ""
    since: int = 0
    until: int = NO_END

    def admits(self, entry: Entry, area: Area) -> bool:
        searched = _searched(entry, area) if self.text else ""
        return (
            self.since <= entry.time <= self.until
            and self.by.casefold() in ("", (entry.by or "").casefold())
            and self.state in ("", entry.result.state)
            and self.type in ("", *(each["type"] for each in entry.events))
            and all(word in searched for word in self.text.casefold().split())
        )


def decisions(found: Sequence[Entry], history: History, state: LiveState) -> list[Document]:
    review = Review(state, history.entries.values())
    return [_decision(each, review.obstacle(each), state.area) for each in found]


def history_csv(found: Sequence[Document]) -> bytes:
    """A row for each event, with local times that a spreadsheet reads as times."""
    rows = (_row(each, event) for each in found for event in each["events"])
    return csv_bytes(_COLUMNS, ([row.get(name) for name in _COLUMNS] for row in rows))


def _decision(entry: Entry, obstacle: Reason | None, area: Area) -> Document:
    result, outcome = entry.result, entry.outcome
    return {
        "id": entry.id,
        "time": iso(entry.time, area.zone),
        "by": entry.by,
        "events": [_event(each, area) for each in entry.events],
        "state": result.state,
        "since": iso(result.time, area.zone),
        "ended_by": result.by,
        "why": _reason(result.why),
        "outcome": outcome and outcome | {"time": iso(outcome["time"], area.zone)},
        "no_undo": _reason(obstacle),
    }


def _event(event: Mapping[str, Any], area: Area) -> Document:
    """A closure or a restriction is given whole, even if the event was only a change to it."""
    whole = {**event, **event.get("incident", {})}
    times = {name: whole.pop(name, NO_END) for name in ("start", "end")}
    given = {k: v for k, v in whole.items() if k not in ("incident", "reported") and v is not False}
    if not given.get("speed_kmh"):
        given.pop("speed_kmh", None)
    return given | {name: iso(time, area.zone) for name, time in times.items() if time != NO_END}


def _reason(reason: Reason | None) -> Document | None:
    return {"code": reason.code, "train": reason.train, "text": str(reason)} if reason else None


def _row(decision: Document, event: Document) -> Document:
    card, outcome = event.get("card", {}), decision["outcome"]
    row = decision | {"station": card.get("station"), "train": " ".join(card.get("trains", ()))}
    row |= (
        event.get("part", {})
        | event
        | {
            "decision": decision["id"],
            "sections": " ".join(event.get("sections", ())) or event.get("section"),
            "card": card.get("text"),
            "why": decision["why"] and decision["why"]["text"],
            "outcome": outcome and f"{outcome['outcome']}: {outcome['why']}",
        }
    )
    local = {name: datetime.fromisoformat(row[name]) for name in _TIMES if name in row}
    return row | {name: f"{time:%Y-%m-%d %H:%M:%S}" for name, time in local.items()}


def _searched(entry: Entry, area: Area) -> str:
    return "\n".join([entry.by or "", *_words(entry, area)]).casefold()


def _words(entry: Entry, area: Area) -> Iterator[str]:
    """What a decision names. A section stands for the stations at its ends too."""
    network = area.network
    for event in (_event(each, area) for each in entry.events):
        card = event.get("card", {})
        names = ("type", "train", "before", "crosses", "link", "cause", "verdict", "mode")
        yield from (card.get("text", ""), *(event.get(name, "") for name in names))
        stations = [event.get("station"), event.get("until"), card.get("station")]
        for name in (*event.get("sections", ()), event.get("section", "")):
            place = (section := network.section_named(name)) and network.place(section)
            stations += (getattr(place, end, None) for end in ("id", "start", "end"))
            yield name
        if "sections" in event:
            yield event["id"]
        for station in network.stations.keys() & set(stations):
            yield from (station, area.station_name(station))

"""Gaps in the `seq` numbers of each source: events that were sent, and never came."""

from collections.abc import Iterator
from typing import NamedTuple

from dispatchd.events import Event
from dispatchd.live.anomalies import Anomaly
from dispatchd.railway.wording import joined, phrase

_SHOWN_FOR_S = 900
_MOST_SOURCES = 1000
_MOST_GAPS = 20

Gap = tuple[int, int, int]
"""The first and the last number that is missing, and since when."""


class Sequence(NamedTuple):
    highest: int
    time: int
    gaps: tuple[Gap, ...] = ()


class Sequences:
    def __init__(self) -> None:
        self.known: dict[str, Sequence] = {}
        self.gaps_seen = 0

    def note(self, event: Event, now: int) -> None:
        """A late event fills its gap. A lower number on a later event begins the count anew."""
        if (seq := event.seq) is None:
            return
        source = event.source or ""
        highest, time, gaps = self.known.get(source) or Sequence(seq - 1, event.time)
        if seq > highest + 1:
            self.gaps_seen += 1
            gaps = (*gaps, (highest + 1, seq - 1, now))
        if seq > highest:
            highest, time = seq, event.time
        elif any(first <= seq <= last for first, last, _ in gaps):
            gaps = tuple(rest for gap in gaps for rest in _without(gap, seq))
        elif event.time > time:
            highest, time, gaps = seq, event.time, ()
        self.known[source] = Sequence(highest, time, gaps[-_MOST_GAPS:])
        if len(self.known) > _MOST_SOURCES:
            del self.known[next(iter(self.known))]

    def anomalies(self, now: int) -> Iterator[Anomaly]:
        for source, sequence in self.known.items():
            if gaps := [gap for gap in sequence.gaps if now - gap[2] < _SHOWN_FOR_S]:
                spans = (
                    f"{a}" if a == b else phrase("{start} to {end}", start=a, end=b)
                    for a, b, _ in gaps
                )
                numbers = joined(", ", spans)
                text = (
                    phrase(
                        "There is a gap in the events from {source}: seq {numbers}.",
                        source=source,
                        numbers=numbers,
                    )
                    if source
                    else phrase(
                        "There is a gap in the events from the feed: seq {numbers}.",
                        numbers=numbers,
                    )
                )
                yield Anomaly("sequence_gap", (), source or None, gaps[0][2], text)


def _without(gap: Gap, seq: int) -> Iterator[Gap]:
    first, last, since = gap
    sides = (first, min(last, seq - 1), since), (max(first, seq + 1), last, since)
    return (side for side in sides if side[0] <= side[1])

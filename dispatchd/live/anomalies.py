"""Anomalies: where the reports disagree with the area or each other. None stops the planning."""

from typing import Literal, NamedTuple

from dispatchd.railway.wording import phrase

Kind = Literal[
    "unknown_train",
    "unknown_place",
    "off_path",
    "diverted",
    "repeated_report",
    "out_of_order",
    "skipped_reports",
    "sequence_gap",
    "contradiction",
    "overdue",
    "lost",
    "retired",
    "unreported",
    "shared_section",
    "section_not_cleared",
    "deadlock",
    "unsure_tracks",
    "order_not_kept",
    "decision_lapsed",
    "no_unit",
    "area_mismatch",
]

_SHOWN_FOR_S = 900
_MOST = 200


class Anomaly(NamedTuple):
    kind: Kind
    trains: tuple[str, ...]
    where: str | None
    since: int
    text: str


def report_fault(kind: Kind, **names: str) -> str:
    """The sentence on a report that does not fit those before it, of a `train` at a `station`."""
    if kind == "contradiction":
        return phrase("{train} was reported further on before at {station}.", **names)
    if kind == "repeated_report":
        return phrase("{train} was reported again at {station}.", **names)
    if kind == "out_of_order":
        return phrase("{train} was reported out of order at {station}.", **names)
    return phrase("{train} was not reported at {station}.", **names)


class RecentAnomalies:
    """Faults of single reports: the latest of each kind for each train, for a while."""

    def __init__(self) -> None:
        self.latest: dict[tuple[Kind, str], Anomaly] = {}

    def note(
        self, kind: Kind, train: str, where: str | None, time: int, text: str, *others: str
    ) -> None:
        self.latest.pop((kind, train), None)
        self.latest[kind, train] = Anomaly(kind, (train, *others), where, time, text)
        if len(self.latest) > _MOST:
            del self.latest[next(iter(self.latest))]

    def current(self, now: int) -> list[Anomaly]:
        return [each for each in self.latest.values() if now - each.since < _SHOWN_FOR_S]

"""What a planner has changed since the last import, and carrying it over to the next.

inferred.csv notes every value as the import gave it. Whatever differs from that is a correction.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, TypeVar

from adapters.formats.area import inferred, read_area
from adapters.formats.area.feed_ids import FeedId, ImportedArea
from adapters.formats.area.files import REQUIRED, AreaFiles
from adapters.formats.area.inferred import CORRECTED, InferredValue
from adapters.formats.area.stock import without_filed_sizes
from adapters.formats.csv_writer import cell_text, unescape_formula
from adapters.formats.errors import InputError
from adapters.formats.times import days_text
from dispatchd.analysis.inference.infer import RELEASE, Draft, Known
from dispatchd.analysis.inference.topology import Ends
from dispatchd.railway.area import Area
from dispatchd.railway.link import Link
from dispatchd.railway.station import Station
from dispatchd.railway.train import Days, Train

TABLE = inferred.TABLE

Thing = TypeVar("Thing", Station, Link, Train)
Key = str | Ends
_NOT_VALUES = ("id", "start", "end", "calls", "variant", "listed_tracks", "characteristics")
_EVIDENCE_ADDS_UP = ("tracks", "blocks")


def _values(thing: Station | Link | Train) -> dict[str, Any]:
    return {f.name: getattr(thing, f.name) for f in fields(thing) if f.name not in _NOT_VALUES}


def _text(value: object) -> str:
    return days_text(value) if isinstance(value, Days) else unescape_formula(cell_text(value))


def _unset(thing: Station | Link | Train) -> dict[str, str]:
    """The values that need no note, since they are a column's default."""
    defaults = {f.name: f.default for f in fields(thing)}
    return {name: _text(defaults[name]) for name in _values(thing)}


@dataclass
class ExistingArea:
    """The area that an import finds in its folder, if there is one."""

    area: Area | None = None
    notes: dict[tuple[str, Key], dict[str, InferredValue]] = field(default_factory=dict)
    kept: int = 0
    """The corrections that have been carried over."""
    dropped: list[str] = field(default_factory=list)
    """The corrections that refer to a train or station that the new timetable lacks."""
    _turnarounds: list[InferredValue] = field(default_factory=list)
    """The notes of what `calibrate` has learned about them."""
    _formerly: dict[str, str] = field(default_factory=dict)
    """The old key of each train whose key is new."""

    @classmethod
    def read(cls, folder: Path) -> "ExistingArea":
        if not folder.is_dir():
            return cls()
        files = AreaFiles(folder)
        if not any(table in files for table in REQUIRED):
            return cls()
        try:
            existing = cls(without_filed_sizes(read_area(folder)))
        except InputError as error:
            mend = f"mend the area in {folder} so that its corrections can be kept, or name another"
            raise InputError(f"{error}\n{mend}") from error
        notes = inferred.read_notes(files)
        imported = {(note.table, note.key) for note in notes if not note.is_learned}
        for note in notes:
            if note.is_learned and note.table in ("workings", "settings"):
                existing._turnarounds.append(note)
            elif (note.table, note.key) in imported:
                existing.notes.setdefault((note.table, note.key), {})[note.column] = note
        return existing

    def _tables(self) -> dict[str, Mapping[Any, Any]]:
        if self.area is None:
            return {"stations": {}, "links": {}, "trains": {}}
        network = self.area.network
        links = {frozenset((link.start, link.end)): link for link in network.links}
        return {"stations": network.stations, "links": links, "trains": self.area.trains}

    def _corrected(self, table: str, key: Key, thing: Thing) -> dict[str, Any]:
        """The values that the planner changed: all of them in a row that no import wrote."""
        notes = self.notes.get((table, key))
        if notes is None:
            return _values(thing)
        written = _unset(thing) | {column: note.value for column, note in notes.items()}
        marked = {column for column, note in notes.items() if note.evidence == CORRECTED}
        return {c: v for c, v in _values(thing).items() if c in marked or _text(v) != written[c]}

    def _removed(self, table: str) -> frozenset[Any]:
        return frozenset(k for t, k in self.notes if t == table) - self._tables()[table].keys()

    def known(self) -> Known:
        stations, links, _ = self._tables().values()
        fixed = {ends for ends, link in links.items() if self._corrected("links", ends, link)}
        fixed |= {
            ends for ends, link in links.items() if link.listed_tracks or link.characteristics
        }
        removed = self._removed("links")
        return Known(list(stations.values()), list(links.values()), frozenset(fixed), removed)

    def carry_over(self, draft: Draft, ids: Iterable[FeedId]) -> bytes:
        """Put the corrections into the draft. Returns the new inferred.csv."""
        notes = [*self._merge(draft, "stations", draft.stations)]
        notes += self._merge(draft, "links", draft.links)
        if why := draft.evidence.get(RELEASE):
            (table, row, column), value = RELEASE, str(draft.release_s)
            notes.append(
                InferredValue(table=table, id=row, column=column, value=value, evidence=why)
            )
        self._remove_trains(draft)
        published = dict(draft.trains)
        self._follow_renaming(draft, ids)
        notes += self._merge(draft, "trains", draft.trains)
        self._keep_own_rows(draft)
        for key in self._settle_days(draft, published):
            days = {"value": _text(published[key].days), "evidence": "as published"}
            notes = [
                note.model_copy(update=days) if (note.id, note.column) == (key, "days") else note
                for note in notes
            ]
        numbers = {train.id for train in draft.trains.values()}
        for name, train in draft.trains.items():
            if train.next_train and train.next_train not in numbers:
                draft.trains[name] = replace(train, next_train=None)
                self.dropped.append(f"next_train {train.next_train} of {name}")
        for table, now in (("links", draft.links), ("trains", draft.trains)):
            gone = sorted((key for key in self._removed(table) if key not in now), key=sorted)
            notes += (note for key in gone for note in self.notes[table, key].values())
        return inferred.notes_csv([*notes, *self._turnarounds])

    def _remove_trains(self, draft: Draft) -> None:
        """A number that the planner removed altogether stays away, whatever its new variants."""
        removed = self._removed("trains")
        numbers = {name for key in removed for name in (key, key.rpartition(" (")[0])}
        numbers -= self.area.variants.keys() if self.area else set()
        for key, train in list(draft.trains.items()):
            if key in removed or train.id in numbers:
                del draft.trains[key]
                self.kept += 1

    def _follow_renaming(self, draft: Draft, ids: Iterable[FeedId]) -> None:
        """A train under a new key takes the corrections of the one with its number or trip id."""
        if self.area is None:
            return
        old_ids = self.area.feed_ids if isinstance(self.area, ImportedArea) else ()
        was = {(row.trip_id, row.start_time): row.train for row in old_ids}
        by_trip = {row.train: was.get((row.trip_id, row.start_time), "") for row in ids}
        for key, train in draft.trains.items():
            gone = by_trip.get(train.id, "")
            earlier = self.area.variants.get(train.id) or self.area.variants.get(gone, [])
            imported = [old for old in earlier if ("trains", old.key) in self.notes]
            if imported and key not in self.area.trains:
                self._formerly[key] = max(imported, key=lambda old: _share_a_day(old, train)).key

    def _settle_days(self, draft: Draft, published: Mapping[str, Train]) -> Iterator[str]:
        """Where the planner's days give a number two timetables on one day, the feed's stand.
        Yields the trains whose days are put back."""
        by_number: dict[str, list[Train]] = {}
        for train in published.values():
            by_number.setdefault(train.id, []).append(train)
        for key, train in list(draft.trains.items()):
            if key in published and train.days == published[key].days:
                continue
            others = [other for other in by_number.get(train.id, ()) if other.key != key]
            if any(_share_a_day(train, t) for o in others for t in (o, draft.trains[o.key])):
                self.dropped.append(f"your days of {key}" if key in published else f"your {key}")
                if key in published:
                    draft.trains[key] = replace(train, days=published[key].days)
                    yield key
                else:
                    del draft.trains[key]

    def _keep_own_rows(self, draft: Draft) -> None:
        """A planner's own trains stay, and so does a station that no train comes to any more."""
        stations, _, trains = self._tables().values()
        for name, train in trains.items():
            on_network = all(call.station in draft.stations for call in train.calls)
            if ("trains", name) not in self.notes and name not in draft.trains and on_network:
                draft.trains[name] = train
                self.kept += 1
        for name, station in stations.items():
            if ("stations", name) not in self.notes:
                draft.stations.setdefault(name, station)

    def _merge(self, draft: Draft, table: str, rows: dict[Any, Thing]) -> Iterator[InferredValue]:
        before = self._tables()[table]
        for key, thing in rows.items():
            why = {c: draft.evidence.get((table, key, c), "") for c in _values(thing)}
            was = self._formerly.get(key, key) if table == "trains" else key
            if old := before.get(was):
                corrected = self._corrected(table, was, old)
                if was != key:
                    corrected.pop("days", None)
                if (table, was) not in self.notes:
                    rows[key] = replace(thing, **(corrected | _layout(old)))
                    self.kept += 1
                    continue
                thing = self._at_least(old, thing, self.notes[table, was], why)
                rows[key] = thing = replace(thing, **(corrected | _layout(old)))
                why |= dict.fromkeys(corrected, CORRECTED)
                self.kept += len(corrected)
            name, to = (thing.start, thing.end) if isinstance(thing, Link) else (key, "")
            unset = _unset(thing)
            for column, value in _values(thing).items():
                if why[column] or _text(value) != unset[column]:
                    text, evidence = _text(value), why[column] or "as published"
                    yield InferredValue(
                        table=table, id=name, to=to, column=column, value=text, evidence=evidence
                    )

    @staticmethod
    def _at_least(
        old: Thing, new: Thing, notes: Mapping[str, InferredValue], why: dict[str, str]
    ) -> Thing:
        """Tracks and blocks that reports or a busier timetable have proved are never reduced."""
        for column in _EVIDENCE_ADDS_UP:
            if column in notes and getattr(old, column) > getattr(new, column):
                new = replace(new, **{column: getattr(old, column)})
                why[column] = notes[column].evidence
        return new


def _layout(thing: Station | Link | Train) -> dict[str, Any]:
    """Listed tracks and profiles stay. A link keeps its direction, which names its blocks."""
    names = ["start", "end", "characteristics"] if isinstance(thing, Link) else []
    if not isinstance(thing, Train) and thing.listed_tracks:
        names += ["tracks", "listed_tracks"]
    return {name: getattr(thing, name) for name in names}


def _share_a_day(one: Train, other: Train) -> bool:
    a, b = one.days, other.days
    return bool(a.weekdays & b.weekdays) or any(
        d in a and d in b for d in a.landmarks | b.landmarks
    )

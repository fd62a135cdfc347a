"""Closures and speed restrictions."""

from collections.abc import Iterator
from typing import NamedTuple

from dispatchd.events import Closure, RefusedEventError, SpeedRestriction
from dispatchd.live.progress import NO_END
from dispatchd.railway.link import Link
from dispatchd.railway.network import Network
from dispatchd.railway.restrictions import Limit, LinkPart, limit_in
from dispatchd.railway.run import Run
from dispatchd.railway.sections import Section

_ROUNDED_KM = 0.05
"""A restriction may reach this far beyond the end of its link."""


class Incident(NamedTuple):
    """A closure or a speed restriction of some sections, from `start` until `end`."""

    id: str
    sections: frozenset[Section]
    start: int
    end: int = NO_END
    speed_kmh: float = 0
    """0 where the sections are closed."""
    failed_train: str | None = None
    """The train that closes them by standing there."""
    part: LinkPart | None = None
    """Where a restriction covers less than its link. `sections` are the blocks that it meets."""

    def overlaps(self, enter: int, leave: int) -> bool:
        return enter < self.end and leave > self.start

    def limit(self, run: Run, step: int) -> Limit | None:
        """What a restriction means for a step of a run, whenever that is made."""
        if not self.speed_kmh or self.sections.isdisjoint(run.steps[step].sections):
            return None
        return limit_in(run, step, self.speed_kmh, self.part)


class Incidents:
    def __init__(self) -> None:
        self.known: dict[tuple[str, bool], tuple[int, Incident]] = {}

    def __iter__(self) -> Iterator[Incident]:
        return (incident for _, incident in self.known.values() if incident.sections)

    def report(self, network: Network, event: Closure | SpeedRestriction) -> None:
        """The same id again changes an incident. With nothing but its id, it lifts it."""
        key = event.id, isinstance(event, Closure)
        reported, before = self.known.get(key, (0, Incident(event.id, frozenset(), event.time)))
        if event.time < reported:
            return
        sections = _sections(network, event)
        part = _part(network, event) if isinstance(event, SpeedRestriction) else None
        if part:
            sections = _blocks_under(network, str(event.link), part)
        if not sections and (event.start or event.end):
            sections, part = before.sections, before.part
        if not sections and key not in self.known:
            raise RefusedEventError(f"{event.id} names no track, and is not one that is in force")
        speed = 0 if isinstance(event, Closure) else event.speed_kmh or before.speed_kmh
        if sections and not speed and isinstance(event, SpeedRestriction):
            raise RefusedEventError(f"speed restriction {event.id} needs speed_kmh")
        start = event.start or (before.start if before.sections else event.time)
        end = event.end or (NO_END if sections else event.time)
        if event.start and end < start:
            raise RefusedEventError(f"{event.id} ends before it starts")
        self.known[key] = event.time, Incident(event.id, sections, start, end, speed, part=part)

    def put_back(self, name: str, is_closure: bool, incident: Incident | None, now: int) -> None:
        """Make an incident what it was before. With None, it is lifted."""
        reported, _ = self.known.get((name, is_closure), (now, None))
        self.known[name, is_closure] = reported, incident or Incident(name, frozenset(), now, now)

    def expire(self, now: int) -> None:
        """An incident is remembered for an hour, so that a late repeat does not bring it back."""
        for key, (reported, incident) in list(self.known.items()):
            if incident.end <= now - 3600:
                del self.known[key]
            elif incident.end <= now:
                self.known[key] = reported, incident._replace(sections=frozenset())

    def closed(self, now: int) -> set[Section]:
        in_force = (each for each in self if not each.speed_kmh and each.start <= now < each.end)
        return {section for incident in in_force for section in incident.sections}


def _sections(network: Network, event: Closure | SpeedRestriction) -> frozenset[Section]:
    sections = set[Section]()
    if event.link is not None:
        link: Link | None = network.link_named(event.link)
        if link is None:
            raise RefusedEventError(f"there is no link {event.link!r}")
        sections.update(link.sections)
    for name in event.sections if isinstance(event, Closure) else ():
        if (section := network.section_named(name)) is None:
            raise RefusedEventError(f"there is no section {name!r}")
        sections.add(section)
    return frozenset(sections)


def _part(network: Network, event: SpeedRestriction) -> LinkPart | None:
    """A missing `from_km` or `to_km` means that end of the link."""
    if event.from_km is None and event.to_km is None:
        return None
    what = f"speed restriction {event.id}"
    if not (link := network.link_named(event.link or "")):
        raise RefusedEventError(f"{what}: from_km and to_km need a link")
    start, end = event.from_km or 0, link.length_km if event.to_km is None else event.to_km
    if not (0 <= start < link.length_km and end <= link.length_km + _ROUNDED_KM):
        cause = f"{event.link} runs from km 0 to km {link.length_km:g}"
        raise RefusedEventError(f"{what}: km {start:g} to {end:g} is off the link; {cause}")
    if end - start < 1e-6:
        raise RefusedEventError(f"{what}: from_km {start:g} should be less than to_km {end:g}")
    station = link.start if event.link == link.name else link.end
    return LinkPart(station, start, min(end, link.length_km), link.length_km)


def _blocks_under(network: Network, name: str, part: LinkPart) -> frozenset[Section]:
    link = network.link_named(name)
    assert link is not None
    return frozenset(
        block
        for track in link.line_tracks
        for number, block in enumerate(link.blocks_from(link.start, track))
        if part.within(link, link.start, number)
    )

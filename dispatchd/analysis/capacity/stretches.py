"""The line sections whose capacity is worked out, and the trains' stairways over them.

A stretch is one track of a link. Single-track links that meet at a one-track halt are one
stretch, because opposing trains cannot pass there.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from dispatchd.analysis.blocking.blocking_times import Allocation, due
from dispatchd.railway.link import Link
from dispatchd.railway.network import Network
from dispatchd.railway.run import Run
from dispatchd.railway.sections import Resource, Section


@dataclass(frozen=True, slots=True, eq=False)
class Stretch:
    name: str
    stations: tuple[str, ...]
    links: tuple[Link, ...]
    sections: tuple[Section, ...]

    @property
    def two_way(self) -> bool:
        return self.links[0].line_tracks[self.sections[0].track].direction == "both"


class Stair(NamedTuple):
    """The time for which a train blocks one section: from `enter` until `free`."""

    section: Section
    enter: int
    free: int
    entered: int
    left: int
    """The train's moves that take it and give it up."""

    def shifted(self, seconds: int) -> "Stair":
        return Stair(self.section, *(time + seconds for time in self[1:]))


class Stairway(NamedTuple):
    """A train's passage over a stretch."""

    start: int
    """The train's entry. Its first stair begins earlier by its approach."""
    stairs: tuple[Stair, ...]
    run: Run
    forward: bool
    """In the order of the stretch's stations."""

    def shifted(self, seconds: int) -> "Stairway":
        stairs = tuple(each.shifted(seconds) for each in self.stairs)
        return self._replace(start=self.start + seconds, stairs=stairs)


def stretches_of(network: Network) -> list[Stretch]:
    at: dict[str, list[Link]] = defaultdict(list)
    for link in network.links:
        at[link.start].append(link)
        at[link.end].append(link)
    halts = {
        station: links
        for station, links in at.items()
        if network.stations[station].tracks == 1 and [each.tracks for each in links] == [1, 1]
    }
    found, done = list[Stretch](), set[Link]()
    for link in network.links:
        if link.tracks > 1:
            found += (_one_track(link, track) for track in link.line_tracks)
        elif link not in done:
            found.append(_through_halts(network, halts, link))
            done.update(found[-1].links)
    return found


def _one_track(link: Link, track: str) -> Stretch:
    start = link.end if link.line_tracks[track].direction == "backward" else link.start
    blocks = tuple(dict.fromkeys(link.blocks_from(start, track)))
    return Stretch(track, (start, link.other_end(start)), (link,), blocks)


def _through_halts(network: Network, halts: dict[str, list[Link]], link: Link) -> Stretch:
    stations, links = [link.start, link.end], [link]
    for _ in range(2):
        while onward := [each for each in halts.get(stations[-1], ()) if each not in links]:
            links.append(onward[0])
            stations.append(onward[0].end if onward[0].start == stations[-1] else onward[0].start)
        stations.reverse()
        links.reverse()
    sections = list[Section](links[0].blocks_from(stations[0]))
    for station, each in zip(stations[1:], links[1:], strict=False):
        sections += network.stations[station].sections[0], *each.blocks_from(station)
    return Stretch("-".join(stations), tuple(stations), tuple(links), tuple(sections))


class Line:
    """The stretches of a network."""

    def __init__(self, network: Network) -> None:
        self.stretches = stretches_of(network)
        self.stretch_of: dict[Resource, Stretch] = {
            name: each for each in self.stretches for name in each.sections
        }

    def stairways(
        self, run: Run, stairs: Iterable[tuple[int, Stair]]
    ) -> Iterator[tuple[Stretch, Stairway]]:
        """`stairs` are the run's, in its order, each with its step."""
        for stretch, group in groupby(
            stairs, key=lambda each: self.stretch_of.get(each[1].section)
        ):
            steps, own = zip(*group, strict=True)
            step = next((n for n in steps if run.steps[n].link), None)
            if stretch is not None and step is not None:
                call = run.steps[step].call
                here, there = (each.station for each in run.train.calls[call : call + 2])
                forward = (here, there) in zip(stretch.stations, stretch.stations[1:], strict=False)
                yield stretch, Stairway(own[0].entered, own, run, forward)

    def timetabled(self, allocation: Allocation) -> dict[Stretch, list[Stairway]]:
        """Each stretch's stairways, in the order of entry."""
        found: dict[Stretch, list[Stairway]] = {stretch: [] for stretch in self.stretches}
        for number, run in enumerate(allocation.runs):
            for stretch, stairway in self.stairways(run, _stairs(allocation, number)):
                found[stretch].append(stairway)
        return {each: sorted(own, key=lambda stairway: stairway[:2]) for each, own in found.items()}


def _stairs(allocation: Allocation, number: int) -> Iterator[tuple[int, Stair]]:
    """A unit's stay counts with the train that brought it, until the last portion has left."""
    runs, stairs = allocation.runs, dict[tuple[int, Section], Stair]()
    for resource, held in allocation.of_run(number):
        if isinstance(resource, Section):
            moves = due(runs[number], held.step), due(runs[held.leaver], held.until)
            stair = Stair(resource, held.enter, held.free, *moves)
            stairs[held.step, resource] = max(stair, stairs.get((held.step, resource), stair))
    return ((step, stair) for (step, _), stair in stairs.items())

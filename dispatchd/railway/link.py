"""The line between two neighbouring stations: its tracks, and their blocks.

The tracks of a link may have their signals in different places. So that a run has the same steps
whichever track it takes, the link is divided into parts at every signal of any track. A block then
covers one part or several. Where all tracks are alike, a part is a block.
"""

import math
from bisect import bisect_right
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from typing import Literal, NamedTuple

from dispatchd.railway.dynamics.course import Characteristic, Course
from dispatchd.railway.sections import Block

Direction = Literal["forward", "backward", "both"]
"""`forward` is from the link's start to its end."""


class LineTrack(NamedTuple):
    """One track of a link, as a planner lists it."""

    name: str
    direction: Direction
    blocks: tuple[tuple[str, float], ...]
    """The name and the length in metres of each, from the link's start to its end."""


def usual_direction(index: int, tracks: int) -> Direction:
    """Tracks are paired, one for each direction. One that is left over is used both ways."""
    if index % 2:
        return "backward"
    return "both" if index == tracks - 1 else "forward"


@dataclass(frozen=True)
class Link:
    """Unless its tracks are listed, each has `blocks` blocks of equal length.

    A track goes by the name that its blocks' names begin with: `A-B` for the first, `B-A` for the
    second, and `A-B:3` for a further one that the planner calls 3.
    """

    start: str
    end: str
    length_km: float
    tracks: int = 1
    blocks: int = 1
    listed_tracks: tuple[LineTrack, ...] = ()
    """All `tracks` of them, where the real blocks are known."""
    characteristics: tuple[Characteristic, ...] = ()
    """Its speed limits and gradients from `start` on, where they are known. The first is at 0."""

    @cached_property
    def name(self) -> str:
        return f"{self.start}-{self.end}"

    @cached_property
    def line_tracks(self) -> dict[str, LineTrack]:
        """Every track, by the name that it goes by."""
        tracks = self.listed_tracks or tuple(map(self._plain_track, range(self.tracks)))
        names = [self.name, f"{self.end}-{self.start}"]
        names += (f"{self.name}:{track.name}" for track in tracks[2:])
        return dict(zip(names, tracks, strict=False))

    @cached_property
    def lengths_m(self) -> dict[Block, float]:
        """Every block with its length, track by track, in the direction in which each is used."""
        return {
            Block(f"{name}.{block}", self.name, name): length_m
            for name, track in self.line_tracks.items()
            for block, length_m in track.blocks[:: -1 if track.direction == "backward" else 1]
        }

    @cached_property
    def sections(self) -> tuple[Block, ...]:
        return tuple(self.lengths_m)

    @cached_property
    def parts(self) -> int:
        return len(self._marks) - 1

    @cached_property
    def has_limits(self) -> bool:
        """Whether its speed limit is known throughout."""
        return max((e.speed_kmh for e in self.characteristics), default=math.inf) < math.inf

    def course_from(self, station: str) -> Course:
        """With no characteristics, it is level and has no limit."""
        course = Course(self.characteristics or (Characteristic(0),), 1000 * self.length_km)
        return course if station == self.start else course.reversed()

    def other_end(self, station: str) -> str:
        return self.end if station == self.start else self.start

    def tracks_from(self, station: str) -> list[str]:
        """The tracks that a train leaving `station` may take, those of its own direction first."""
        own = "forward" if station == self.start else "backward"
        tracks = self.line_tracks
        return [name for way in (own, "both") for name in tracks if tracks[name].direction == way]

    def blocks_from(self, station: str, track: str | None = None) -> tuple[Block, ...]:
        """The block in each part, for a train leaving `station` on a track or on its usual one."""
        blocks = self._by_part[track or (self.tracks_from(station) or [self.name])[0]]
        return blocks if station == self.start else blocks[::-1]

    def marks_from(self, station: str) -> tuple[Fraction, ...]:
        """Where the parts begin and end, as shares of the link, from 0 at `station` up to 1."""
        return self._marks if station == self.start else self._marks_back

    def _plain_track(self, index: int) -> LineTrack:
        """Its blocks are numbered in the direction in which it is used."""
        direction, metres = usual_direction(index, self.tracks), 1000 * self.length_km / self.blocks
        blocks = tuple((str(number), metres) for number in range(1, self.blocks + 1))
        return LineTrack(str(index + 1), direction, blocks[:: -1 if direction == "backward" else 1])

    @cached_property
    def _signals(self) -> dict[str, list[Fraction]]:
        """The end of each block of each track, as a share of that track's length."""
        ends = {
            name: list(accumulate(Fraction(metres) or Fraction(1) for _, metres in track.blocks))
            for name, track in self.line_tracks.items()
        }
        return {name: [end / own[-1] for end in own] for name, own in ends.items()}

    @cached_property
    def _marks(self) -> tuple[Fraction, ...]:
        return tuple(sorted({Fraction(0)}.union(*self._signals.values())))

    @cached_property
    def _marks_back(self) -> tuple[Fraction, ...]:
        return tuple(1 - mark for mark in reversed(self._marks))

    @cached_property
    def _by_part(self) -> dict[str, tuple[Block, ...]]:
        found = {}
        for name, track in self.line_tracks.items():
            blocks = [Block(f"{name}.{block}", self.name, name) for block, _ in track.blocks]
            ends = self._signals[name]
            found[name] = tuple(blocks[bisect_right(ends, mark)] for mark in self._marks[:-1])
        return found

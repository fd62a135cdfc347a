"""One train's part of a schedule. It passes from plan to plan for as long as nothing touches it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

from dispatchd.railway.occupation import Footprint
from dispatchd.railway.running import BRAKES_AFTER_S
from dispatchd.railway.sections import Resource, Section
from dispatchd.scheduling.situation import TrackOption, TrainPath

T = TypeVar("T")

Turns = Mapping[int, tuple[float, Section]]
"""The time and section for each step of a run. A time's fraction orders moves in one second."""


class Blocker(NamedTuple):
    """The train (by index) and its stage that another waits for, and over which resource."""

    path: int
    stage: int
    resource: Resource | None


class Entry(NamedTuple):
    """A train's entry to a stage. After its last stage comes one more, with no option: its exit."""

    time: int
    option: TrackOption
    ready: int
    """When it would have entered, had the way been clear."""
    wait: int = 0
    blocker: Blocker | None = None

    @property
    def needed(self) -> int:
        """From when the train needs the stage's sections."""
        return self.time - self.option.takes.margins.approach_s

    @property
    def has_stood(self) -> bool:
        """Whether the wait has brought the train to a stand."""
        return self.wait > BRAKES_AFTER_S + self.option.takes.margins.braking_s


@dataclass(eq=False)
class TimedPath:
    """A path with its entries. From `shown_until` on, a time means until further notice."""

    path: TrainPath
    entries: list[Entry]
    turns: list[float]
    """The entries' times, with fractions that put the moves of one second in order."""
    shown_until: int
    is_checked: bool = False
    _derived: dict[object, tuple[object, Any]] = field(default_factory=dict)

    def derived(self, subject: object, basis: object, make: Callable[[], T]) -> T:
        """What `make` gives. It is kept for each `subject`, until the `basis` differs."""
        known = self._derived.get(subject)
        if known is None or known[0] != basis:
            known = self._derived[subject] = basis, make()
        found: T = known[1]
        return found

    @cached_property
    def times(self) -> list[int]:
        """When the train enters each of its stages, and leaves the last."""
        return [entry.time for entry in self.entries]

    @cached_property
    def unhindered(self) -> list[int]:
        return self.path.unhindered()

    @cached_property
    def footprints(self) -> list[Footprint]:
        return [entry.option.takes for entry in self.entries[:-1]]

    @cached_property
    def stages_in(self) -> Mapping[Section, list[int]]:
        found: dict[Section, list[int]] = {}
        for stage, entry in enumerate(self.entries[:-1]):
            found.setdefault(entry.option.section, []).append(stage)
        return found

    @cached_property
    def hindered(self) -> list[int]:
        """The stages that it waits to enter, or spends on a track that costs extra."""
        return [n for n, each in enumerate(self.entries) if each.blocker or each.option.penalty_s]

    @cached_property
    def running_order(self) -> Turns:
        first = self.path.stages[0].step
        return {
            step: (turn, entry.option.takes.section)
            for step, (turn, entry) in enumerate(zip(self.turns, self.entries, strict=True), first)
            if turn < self.shown_until
        }

"""The one problem that every policy solves: that of the DISPLIB benchmark.

A train's operations stand in topological order: the first is its entry, the last its exit, and
every successor has a higher index. Times are whole seconds, never negative.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple


class Use(NamedTuple):
    """A resource, held until the train's next operation starts and `release_time` longer."""

    resource: str
    release_time: int = 0


class Operation(NamedTuple):
    """One step of a train. Several successors are alternative tracks, the preferred one first."""

    min_duration: int = 0
    start_lb: int = 0
    start_ub: int | None = None
    resources: tuple[Use, ...] = ()
    successors: tuple[int, ...] = ()


class DelayCost(NamedTuple):
    """Costs `increment` from `threshold` on, and `coeff` for each second after it."""

    train: int
    operation: int
    threshold: int = 0
    coeff: int = 0
    increment: int = 0


class Restart(NamedTuple):
    """A train that has to wait over `after` seconds for an operation then runs `loss` later."""

    train: int
    operation: int
    after: int
    loss: int


class Start(NamedTuple):
    """A train starts an operation, and so ends the one before."""

    time: int
    train: int
    operation: int


@dataclass(frozen=True, slots=True)
class Problem:
    """Trains and the cost of their delays.

    A live situation also gives the fields after `objective`. They guide a policy and never
    change which plans are valid or what they cost.
    """

    trains: tuple[tuple[Operation, ...], ...]
    objective: tuple[DelayCost, ...] = ()
    points: tuple[tuple[int, ...], ...] = ()
    """Priority points of each train when it asks for each of its operations."""
    names: tuple[str, ...] = ()
    """Each train's id, the same from day to day."""
    time_of_day: int = 0
    """The second of the local day at which the problem's time is 0."""
    restarts: tuple[Restart, ...] = ()
    """What a stop really costs. It is added to a plan that leaves it out, once that is chosen."""

    def cost(self, events: Iterable[Start]) -> int:
        started = {(train, operation): time for time, train, operation in events}
        total = 0
        for train, operation, threshold, coeff, increment in self.objective:
            time = started.get((train, operation))
            if time is not None and time >= threshold:
                total += coeff * (time - threshold) + increment
        return total


@dataclass(frozen=True, slots=True)
class Plan:
    """Start events in the order in which they happen, and their cost."""

    events: tuple[Start, ...]
    cost: int

"""A situation: what lies ahead of each train. `formulation` turns it into the planning problem."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from dispatchd.live.decisions import Move, Order
from dispatchd.live.incidents import Incident
from dispatchd.live.progress import Progress
from dispatchd.live.snapshot import Snapshot
from dispatchd.railway import running
from dispatchd.railway.area import Area
from dispatchd.railway.calibration import Calibration
from dispatchd.railway.link import Link
from dispatchd.railway.occupation import OUTSIDE, Footprint
from dispatchd.railway.run import Run, RunId
from dispatchd.railway.sections import OrderToken, Resource, Section, SectionShare

NEVER_S = 3 * 86_400
"""What lasts until further notice is planned to end this far ahead, and is not shown."""


OptionKey = tuple[Section, int]


class TrackOption(NamedTuple):
    """One section in which a train can spend a stage."""

    takes: Footprint
    earliest: int = 0
    """When the trains that are not in the plan have left it free."""
    penalty_s: int = 0
    """Choosing it counts as this much delay."""
    variant: int = 0
    """Tells apart the options in one section that differ in what the train's tail stands on."""
    after: frozenset[OptionKey] | None = None
    """The options of the stage before that lead to it; None for all of them."""

    @property
    def key(self) -> OptionKey:
        return self.takes.section, self.variant

    @property
    def has_section(self) -> bool:
        """Whether it holds its section, or a share of it."""
        holds, section = self.takes.holds, self.takes.section
        return section in holds or any(
            isinstance(e, SectionShare) and e.section == section for e in holds
        )

    def follows(self, left: "TrackOption") -> bool:
        return self.after is None or left.key in self.after

    @property
    def section(self) -> Section:
        return self.takes.section

    def from_stand(self) -> "TrackOption":
        """For a train that has been stopped before it."""
        return self._replace(takes=self.takes._replace(margins=self.takes.margins.from_stand()))

    def taking(self, **changed: tuple[Resource, ...]) -> "TrackOption":
        """With other values for fields of its footprint."""
        return self._replace(takes=self.takes._replace(**changed))  # type: ignore[arg-type]


NOWHERE = TrackOption(OUTSIDE)
TURNAROUND = OrderToken("turnaround", "turnaround")
"""What a train waits for until the unit that forms it has come in and turned round."""


class Stage(NamedTuple):
    """A step that is still to be planned. It begins at `earliest` or later, for `duration` s."""

    step: int
    options: tuple[TrackOption, ...]
    earliest: int
    duration: int
    link: Link | None = None
    can_stand: bool = False
    """A station in which the train fits."""
    restart_s: int = 0
    """The time that it loses if it is stopped here against its timetable."""


class Reservation(NamedTuple):
    """A resource that a train holds from the start until it enters a stage."""

    resource: Resource
    until: int
    release_s: int = 0


@dataclass(slots=True)
class TrainPath:
    """The rest of one run, as stages. A train that is `on_track` is in its first stage already."""

    progress: Progress
    stages: list[Stage]
    on_track: bool
    weight: int = 1
    points: int = 0
    reservations: list[Reservation] = field(default_factory=list)
    exit: TrackOption = NOWHERE
    """When it may leave its last stage, and the tokens that it needs for that."""
    forms: RunId | None = None
    formed_by: RunId | None = None
    """The paths that its unit goes on as, and comes from, without leaving its track."""
    incidents: dict[int, Incident] = field(default_factory=dict)
    """What slows, diverts or holds it, by stage."""

    @property
    def run(self) -> Run:
        return self.progress.run

    def stage_of(self, step: int) -> int:
        return step - self.stages[0].step

    def is_ahead(self, stage: int) -> bool:
        """Whether the train has yet to enter this stage."""
        return self.on_track <= stage < len(self.stages)

    def options(self, stage: int) -> tuple[TrackOption, ...]:
        return self.stages[stage].options if stage < len(self.stages) else (self.exit,)

    def unhindered(self) -> list[int]:
        """When it would enter each stage, and leave the last, with the line to itself."""
        bounds, durations = ([e.earliest for e in self.stages], [e.duration for e in self.stages])
        return running.earliest_times(0, [*bounds, 0], [*durations, 0])

    def minimum_s(self, stages: range) -> int:
        """The least time that these stages take."""
        return sum(self.stages[stage].duration for stage in stages)

    def not_before(self, stage: int, time: int) -> None:
        if stage == len(self.stages):
            self.exit = self.exit._replace(earliest=max(time, self.exit.earliest))
        elif time > self.stages[stage].earliest:
            self.stages[stage] = self.stages[stage]._replace(earliest=time)

    def change_options(self, stage: int, change: Callable[[TrackOption], TrackOption]) -> None:
        """Of a stage, or of the exit."""
        if stage == len(self.stages):
            self.exit = change(self.exit)
        else:
            options = tuple(map(change, self.stages[stage].options))
            self.stages[stage] = self.stages[stage]._replace(options=options)


@dataclass(slots=True)
class MadePath:
    """A path as it was first made, and what from. The next situation reuses what still holds."""

    reported: Progress
    expected: Progress
    """With the `typical` times, which were taken up at `expected_at`."""
    typical: Calibration
    expected_at: int
    basis: tuple[object, ...] = ()
    path: TrainPath | None = None
    usual: tuple[object, list[Stage]] = (None, [])
    """The stage of each step on an ordinary day, and the obstructions that it allows for."""
    connected: tuple[object, list[Stage]] = (None, [])
    """What its tails were worked out from, and the stages with them."""


@dataclass(slots=True)
class Situation:
    """All trains to be planned. Elsewhere a train is named by its index in `paths`."""

    snapshot: Snapshot
    paths: list[TrainPath]
    made: Mapping[RunId, "MadePath"] = field(default_factory=dict)
    shared: dict[Section, list[RunId]] = field(default_factory=dict)
    """The sections that the reports put several trains in."""
    orders: dict[Resource, Order] = field(default_factory=dict)
    """The orders that every plan keeps, by the resource that enforces each."""
    holds: list[tuple[int, int, str]] = field(default_factory=list)
    """The index and the stage of each train that waits in a station for an incident, and why."""
    numbers: dict[RunId, int] = field(init=False)

    def __post_init__(self) -> None:
        self.numbers = {path.run.id: number for number, path in enumerate(self.paths)}

    @property
    def now(self) -> int:
        return self.snapshot.now

    @property
    def area(self) -> Area:
        return self.snapshot.area

    @property
    def never(self) -> int:
        return self.snapshot.now + NEVER_S

    @property
    def shown_until(self) -> int:
        """Later times mean until further notice."""
        return self.snapshot.now + NEVER_S * 2 // 3

    def find(self, move: Move) -> tuple[int, int] | None:
        """The index of the train, and the stage, of a move that is still to be made."""
        number = self.numbers.get(move.run)
        if number is None:
            return None
        stage = self.paths[number].stage_of(move.step)
        return (number, stage) if self.paths[number].is_ahead(stage) else None

    def units(self) -> list[list[int]]:
        """The indices of the paths that each unit works, in order."""
        found = []
        for number, path in enumerate(self.paths):
            if path.formed_by not in self.numbers:
                found.append([number])
                while path.forms and path.forms in self.numbers:
                    found[-1].append(self.numbers[path.forms])
                    path = self.paths[found[-1][-1]]
        return found

    def enforce(self, kind: str, order: Order) -> None:
        """Make every plan keep an order, whether or not its first move has been made.

        The first train holds a token from the start until its move, and the second needs it. The
        second move may be the exit, one step past a run's last.
        """
        leader, number = self.snapshot.runs.get(order.first.run), self.numbers.get(order.second.run)
        if leader is None or number is None:
            return
        path = self.paths[number]
        stage = path.stage_of(order.second.step)
        if not path.on_track <= stage <= len(path.stages):
            return
        stage = max(stage, path.formed_by is not None)  # A unit that turns round is on its track.
        if passage := leader.passed.get(order.first.step):
            path.not_before(stage, passage.time + order.gap_s)
        elif first := self.find(order.first):
            token = OrderToken(f"{kind} {len(self.orders)}", kind)
            self.orders[token] = order
            self.paths[first[0]].reservations.append(Reservation(token, first[1], order.gap_s))
            path.change_options(stage, lambda each: each.taking(holds=(*each.takes.holds, token)))

"""Retimes a period of the timetable to add buffer times, by one of the methods."""

from dataclasses import dataclass

from dispatchd.analysis.blocking.graph import EventGraph
from dispatchd.analysis.buffers.candidates import BufferCandidates
from dispatchd.analysis.buffers.choose import METHODS, graded
from dispatchd.analysis.buffers.insertion import BufferInserter
from dispatchd.analysis.buffers.optimise import improved
from dispatchd.analysis.buffers.shift_limits import ShiftLimits
from dispatchd.analysis.robustness.delays import Disturbance
from dispatchd.analysis.robustness.monte_carlo import simulate_delays
from dispatchd.railway.area import Area
from dispatchd.railway.run import lay_out

_PICK_RUNS = 2000


@dataclass(frozen=True, slots=True)
class Retimed:
    graph: EventGraph
    """The same runs and events as the candidates' graph has, at their new times."""
    minutes: list[float]
    """What each candidate was given."""
    gained_s: list[int]
    """What each candidate's buffer grew by. A push can widen one that was given nothing."""
    order: list[int]
    """The candidates that were given any, in the order of choosing."""
    chains: int
    added_s: int
    """To all journeys together."""
    largest_move_s: int
    overrun_s: int
    """By how much the fullest link's trains exceed the period. Retiming never adds to it."""

    @property
    def area(self) -> Area:
        return self.graph.area


class Retimer:
    """Makes timetables with wider buffers, moving no departure by more than `max_move_s`."""

    def __init__(self, candidates: BufferCandidates, max_move_s: int) -> None:
        self.candidates = candidates
        self.limits = ShiftLimits(candidates.graph, candidates.period, max_move_s)
        self.inserter = BufferInserter(candidates, self.limits)

    def published(self, method: str) -> Retimed:
        choice, shifts, chains = self.inserter.fitted(METHODS[method])
        return self.shifted(shifts, choice, chains)

    def by_simulation(
        self, disturbance: Disturbance, seed: int, added_s: int | None = None
    ) -> Retimed:
        """Journeys grow by no more than with `graded`, unless `added_s` says otherwise. Its
        timetable is one of those picked from. The draws are never those of a plain seed."""
        rival = self.shifted(self.inserter.fitted(graded).shifts)
        added_s, period = rival.added_s if added_s is None else added_s, self.candidates.period
        found = improved(self.limits, period, disturbance, added_s, ("improve", seed))
        options = [self.shifted([0] * len(self.limits)), *map(self.shifted, found)]

        def delay_s(option: Retimed) -> float:
            found = simulate_delays(option.graph, period, disturbance, _PICK_RUNS, ("pick", seed))
            return float(found.total_s.sum())

        return min([*options, *[rival] * (rival.added_s <= added_s)], key=delay_s)

    def evenly(self, like: Retimed) -> Retimed:
        """The same minutes of buffer, shared equally among the candidates."""
        return self.shifted(self.inserter.evenly(60 * sum(like.minutes)))

    def evenly_at_same_cost(self, like: Retimed) -> Retimed:
        """Equal buffers for all candidates, which lengthen the journeys by as much."""
        return self.shifted(self.inserter.evenly_within(like.added_s))

    def shifted(
        self, shifts: list[int], choice: dict[int, int] | None = None, chains: int = 0
    ) -> Retimed:
        limits, area = self.limits, self.limits.area(shifts)
        arcs, node_of = (each.arc for each in self.candidates.headways), limits.node_of
        gained_s = [shifts[node_of[arc.head]] - shifts[node_of[arc.tail]] for arc in arcs]
        minutes: list[float] = [
            max(0, seconds) / 60 if choice is None else choice.get(row, 0)
            for row, seconds in enumerate(gained_s)
        ]
        runs = [lay_out(area, area.trains[run.train.key], run.id.date) for run in limits.graph.runs]
        graph = EventGraph(area, runs)
        closing = graph.closing(self.candidates.period)
        return Retimed(
            graph,
            minutes,
            gained_s,
            list(choice or (row for row, given in enumerate(minutes) if given)),
            chains,
            limits.added_s(shifts),
            max(map(abs, shifts)),
            max([0, *(-arc.buffer_s for arc in closing if arc.kind == "headway")]),
        )

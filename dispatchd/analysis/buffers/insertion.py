"""Buffers go into the timetable by holding the protected train, and whatever that pushes.

The published methods take it that pushes add up, and know no limit but the links' spare time. So
each choice is tried on the timetable itself. A chain of buffers that is too long for it becomes
one more limit in the table, and the method chooses again.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from dispatchd.analysis.blocking.longest_paths import Constraint, ConstraintGraph, CycleError
from dispatchd.analysis.buffers.candidates import BufferCandidates
from dispatchd.analysis.buffers.choose import Choice
from dispatchd.analysis.buffers.shift_limits import FIXED, ShiftLimits
from dispatchd.analysis.buffers.table import Table

_ROUNDS = 40
_EVEN_STEP_S = 10


class Insertion(NamedTuple):
    choice: Choice
    shifts: list[int]
    chains: int
    """The limits that had to be added."""


class _Overrun(NamedTuple):
    rows: list[int]
    available_s: float


class BufferInserter:
    """Turns a choice of buffers into shifts of legs, in seconds, within their limits."""

    def __init__(self, candidates: BufferCandidates, limits: ShiftLimits) -> None:
        self._table, self._headways, self._limits = candidates.table, candidates.headways, limits
        self._constraints = ConstraintGraph(len(limits), limits.constraints())

    def fitted(self, choose: Callable[[Table], Choice]) -> Insertion:
        table, best, best_value = self._table, Insertion({}, [0] * len(self._limits), 0), 0.0
        for _ in range(_ROUNDS):
            choice, added = choose(table), len(table.spare_min) - len(self._table.spare_min)
            kept_s, shifts, chains = self._what_fits({r: 60 * m for r, m in choice.items()}, {})
            kept = {row: minutes for row, minutes in choice.items() if row in kept_s}
            if not chains:
                return Insertion(kept, shifts, added)
            value = self._table.value_of([kept.get(n, 0) for n in range(len(table.candidates))])
            if value > best_value:
                best, best_value = Insertion(kept, shifts, added), value
            for chain in chains:
                uses = [c.width_min * (n in chain.rows) for n, c in enumerate(table.candidates)]
                table = table.limited(uses, chain.available_s // 60)
        return best

    def evenly(self, total_s: float) -> list[int]:
        """The same time to every candidate. What one has no room for goes to the others."""
        given, shifts = dict[int, int](), [0] * len(self._limits)
        rows = list(range(len(self._headways)))
        while rows:
            step_s = min(_EVEN_STEP_S, round((total_s - sum(given.values())) / len(rows)))
            if step_s <= 0:
                break
            wanted = given | {row: given.get(row, 0) + step_s for row in rows}
            given, shifts, _ = self._what_fits(wanted, given)
            rows = [row for row in rows if given.get(row) == wanted[row]]
        return shifts

    def evenly_within(self, added_s: int) -> list[int]:
        """Like `evenly`, for as long as all journeys together grow by at most `added_s`."""
        given, shifts = dict[int, int](), [0] * len(self._limits)
        rows = list(range(len(self._headways)))
        for step_s in (_EVEN_STEP_S, 1):
            while rows:
                wanted = given | {row: given.get(row, 0) + step_s for row in rows}
                fitting, pushed, _ = self._what_fits(wanted, given)
                if self._limits.added_s(pushed) > added_s:
                    break
                given, shifts = fitting, pushed
                rows = [row for row in rows if given.get(row) == wanted[row]]
        return shifts

    def push(self, more: Iterable[Constraint]) -> list[int]:
        """The least shifts, in seconds, that keep these constraints too. Raises `CycleError`."""
        more = list(more)
        firm = [constraint._replace(gap=0) for constraint in self._constraints.leaving[FIXED]]
        first = sorted(constraint.tail for constraint in more)
        shifts = self._constraints.settle([0] * len(self._limits), [*more, *firm], first)
        return [round(each) for each in shifts]

    def _what_fits(
        self, wanted_s: Mapping[int, int], safe_s: Mapping[int, int]
    ) -> tuple[dict[int, int], list[int], list[_Overrun]]:
        """In each chain that is too long, the least valuable buffer falls back to `safe_s`."""
        given, chains = dict(wanted_s), list[_Overrun]()
        while True:
            try:
                wider = (self._limits.constraint(self._headways[r].arc, given[r], r) for r in given)
                return given, self.push(wider), chains
            except CycleError as cycle:
                rows = [each.label for each in cycle.constraints if each.label >= 0]
                chains.append(_Overrun(rows, -sum(t.gap for t in cycle.constraints if t.label < 0)))
                grown = (row for row in rows if given[row] != safe_s.get(row))
                del given[row := min(grown, key=self._table.values.__getitem__)]
                if row in safe_s:
                    given[row] = safe_s[row]

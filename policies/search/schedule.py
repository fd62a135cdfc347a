"""A finished plan outside any worker, and how two of them are merged into one better than both."""

from typing import NamedTuple, Self

import numpy as np

from policies.kernels.flat import Ints
from policies.kernels.jit import entry, inline
from policies.search.moments import NEVER, UNVISITED, later
from policies.search.state import State
from policies.search.timing import cost_at


class Schedule(NamedTuple):
    moments: Ints  # by operation
    events: Ints  # the visited operations in order
    cost: int

    @classmethod
    def of(cls, moments: Ints, cost: int) -> Self:
        visited = np.flatnonzero(moments != UNVISITED)
        return cls(moments, visited[np.argsort(moments[visited], kind="stable")], cost)


def merge(s: State, ours: Schedule, theirs: Schedule) -> Schedule:
    """Our plan, with their runs for each group of trains that runs cheaper in theirs.

    Two trains are in one group if our run of one clashes with their run of the other. So the
    groups can be chosen one by one, and the result is valid. `s` only supplies the problem.
    """
    groups = np.arange(len(s.trains))
    savings = np.zeros(len(s.trains), np.int64)
    holders = np.zeros((2, len(s.claims) - s.ops["claims_to"][len(s.best) - 1], 2), np.int64)
    _compare(s, ours, theirs, holders, groups, savings)
    if not (saved := int(savings[savings > 0].sum())):
        return ours
    taken = (savings[groups] > 0)[s.ops["train"][: len(s.best)]]
    return Schedule.of(np.where(taken, theirs.moments, ours.moments), ours.cost - saved)


@entry
def _compare(
    s: State, ours: Schedule, theirs: Schedule, holders: Ints, groups: Ints, savings: Ints
) -> None:
    """Sweep both plans in step to find the groups, then add up what each group would save."""
    i = j = 0
    while i < len(ours.events) or j < len(theirs.events):
        our_next = ours.moments[ours.events[i]] if i < len(ours.events) else NEVER
        their_next = theirs.moments[theirs.events[j]] if j < len(theirs.events) else NEVER
        if our_next <= their_next:
            _occupy(s, ours.moments, ours.events[i], holders[0], holders[1], groups)
            i += 1
        else:
            _occupy(s, theirs.moments, theirs.events[j], holders[1], holders[0], groups)
            j += 1
    for train in range(len(groups)):
        groups[train] = _group_of(groups, train)
    for op in range(len(ours.moments)):
        saving = cost_at(s, op, ours.moments[op]) - cost_at(s, op, theirs.moments[op])
        savings[groups[s.ops[op].train]] += saving


@inline
def _occupy(s: State, moments: Ints, op: int, held: Ints, rivals: Ints, groups: Ints) -> None:
    """`held` and `rivals` give each resource's last train in either plan, and when it clears."""
    event = s.ops[op]
    following = op + 1
    while following <= s.trains[event.train].exit and moments[following] == UNVISITED:
        following += 1
    leaves = moments[following] if following <= s.trains[event.train].exit else NEVER
    for claim in range(event.claims_from, event.claims_to):
        resource = s.claims[claim].ring - len(s.claims)
        if rivals[resource, 1] > moments[op]:
            groups[_group_of(groups, event.train)] = _group_of(groups, rivals[resource, 0])
        held[resource, 0] = event.train
        held[resource, 1] = max(held[resource, 1], later(leaves, s.claims[claim].release))


@inline
def _group_of(groups: Ints, train: int) -> int:
    while groups[train] != train:
        groups[train] = groups[groups[train]]
        train = groups[train]
    return train

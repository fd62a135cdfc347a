"""A problem as flat arrays, for the compiled kernels.

Operations are numbered through all trains. A list that belongs to an operation is a slice: the
successors of `op` are `successor[successors_at[op]:successors_at[op + 1]]`.
"""

from collections.abc import Iterable
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dispatchd.planning import DelayCost, Operation, Plan, Problem, Start, Use

Ints = NDArray[np.int64]

NEVER = 1 << 40
"""Later than any time in a plan, in seconds."""

_TRAIN = (Operation(1, resources=(Use("track"),), successors=(1,)), Operation())
WARM_UP_PROBLEM = Problem((_TRAIN, _TRAIN), (DelayCost(0, 1, coeff=1), DelayCost(1, 1, coeff=1)))


class Flat(NamedTuple):
    first_op: Ints  # by train, and one past the last
    train: Ints
    min_duration: Ints
    start_lb: Ints
    start_ub: Ints
    successors_at: Ints
    successor: Ints
    uses_at: Ints
    resource: Ints
    release_time: Ints
    costs_at: Ints
    threshold: Ints
    coeff: Ints
    increment: Ints
    resource_count: int
    stands_after: Ints  # a longer wait for the operation costs its `restart`
    restart: Ints


def ints(values: Iterable[int]) -> Ints:
    return np.fromiter(values, np.int64)


def _offsets(lengths: Iterable[int]) -> Ints:
    return ints(accumulate(lengths, initial=0))


def owners(offsets: Ints) -> Ints:
    """The operation of each item in a list that `offsets`, such as `uses_at`, cuts into slices."""
    return np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))


def flatten(problem: Problem) -> Flat:
    first = list(accumulate(map(len, problem.trains), initial=0))
    ops = [op for train in problem.trains for op in train]
    trains = [number for number, train in enumerate(problem.trains) for _ in train]
    uses = [use for op in ops for use in op.resources]
    numbers: dict[str, int] = {}
    resource = ints(numbers.setdefault(use.resource, len(numbers)) for use in uses)
    costs = sorted(problem.objective)
    costed = ints(first[cost.train] + cost.operation for cost in costs)
    stands_after, restart = np.zeros((2, len(ops)), np.int64)
    for train, operation, after, loss in problem.restarts:
        stands_after[first[train] + operation], restart[first[train] + operation] = after, loss
    return Flat(
        first_op=ints(first),
        train=ints(trains),
        min_duration=ints(op.min_duration for op in ops),
        start_lb=ints(op.start_lb for op in ops),
        start_ub=ints(NEVER if op.start_ub is None else op.start_ub for op in ops),
        successors_at=_offsets(len(op.successors) for op in ops),
        successor=ints(
            first[train] + after
            for train, op in zip(trains, ops, strict=True)
            for after in op.successors
        ),
        uses_at=_offsets(len(op.resources) for op in ops),
        resource=resource,
        release_time=ints(use.release_time for use in uses),
        costs_at=np.searchsorted(costed, np.arange(len(ops) + 1)).astype(np.int64),
        threshold=ints(cost.threshold for cost in costs),
        coeff=ints(cost.coeff for cost in costs),
        increment=ints(cost.increment for cost in costs),
        resource_count=len(numbers),
        stands_after=stands_after,
        restart=restart,
    )


def to_plan(flat: Flat, ops: Ints, times: Ints, cost: int) -> Plan:
    """The plan in which `ops` start at `times`, in the order given."""
    trains = flat.train[ops]
    numbers = ops - flat.first_op[trains]
    return Plan(tuple(map(Start, times.tolist(), trains.tolist(), numbers.tolist())), int(cost))

"""The tables of one worker, which the kernels change in place. Event times are timestamps.

A plan is a path for each train and an order of claims on each resource. Between edits:

- every event is as early as its path and those orders allow;
- a train may be *unrouted* over a stretch of its path: it runs there but claims nothing;
- `totals.cost` and each train's `cost` are exact, unrouted stretches included.
"""

from dataclasses import dataclass

import numpy as np

from policies.kernels.flat import Flat, Ints, owners
from policies.kernels.heap import Entry
from policies.kernels.rng import Rng
from policies.kernels.structs import Struct
from policies.kernels.tables import Index, Table, margin_of, table
from policies.search.timestamps import NEVER, SECOND, UNVISITED

BEGIN, END = -2, -1
"""Two rows in the margin of `ops`: before every entry, and after every exit."""
NONE = -1


class Op:
    """An operation, and the event of its start if it is on its train's path."""

    time: int
    previous: Index
    next: Index
    train: Index
    claims_from: Index
    claims_to: Index
    terms_from: Index
    terms_to: Index
    queued: bool  # waits to be retimed
    saved: bool  # is in the undo log
    unrecorded: bool  # has changed since the best plan was recorded
    restart: Index  # seconds that it loses by a wait of over `stands_after` seconds
    stands_after: Index
    duration: int  # seconds
    earliest: int
    latest: int


class Claim:
    """An operation's use of a resource, as a link in that resource's ring of claims.

    Each ring has one more claim, of no train, that stands both before the first and after the last.
    """

    op: Index
    train: Index
    before: Index
    after: Index
    ring: Index
    hint: Index  # where in the ring this claim was last found to belong
    release: int  # seconds
    held: bool  # is in the ring
    uneven: bool  # the resource's release times differ
    saved: bool


class Term:
    threshold: int
    coeff: int
    increment: int


class Train:
    entry: int
    exit: int
    cost: int
    least_cost: int  # with the railway to itself
    weight: float  # about what a second of its delay costs; never zero
    assessed_in: int  # the routing for which its slack is known
    assessed_from: int  # the first operation for which it is
    cut: int  # the last operation before its unrouted stretch
    rejoin: int  # the first one after it


class RouterNode:
    """What the router knows about an operation."""

    successors_from: Index
    successors_to: Index
    labels: Index  # the latest label here
    usual: bool  # is on the path that the train keeps to, other things being equal
    reaches: bool  # leads to where the train rejoins its path
    rate: float  # cost of a second's delay here, once the slack is used up
    slack: float  # seconds by which it can be late at no cost to its train
    buffer: float  # the same, at no cost to the trains that come after
    due: float  # the router's `slack` and `buffer` as times, in seconds
    due_for_others: float


class Label:
    """One way for the train being routed to start an operation."""

    op: Index
    parent: Index
    sibling: Index  # the previous label at this operation
    pushes: Index  # the latest push on the way here
    time: int
    rank: int  # the latest event of another train that it has had to follow
    closes: int  # the first event of another train that has to follow it
    undisturbed: int  # it pushes nobody if it leaves by this second
    cost: float
    estimate: float  # cost, and an estimate of what is to come
    dominated: bool


class Push:
    train: Index
    earlier: Index
    cost: float


class RouterOptions:
    """How the router weighs things. Moves vary it to get different routes."""

    others_weight: float  # weight of other trains' delay against the train's own
    knock_on: float  # weight of the delay that a pushed train passes on
    delay_weight: float  # weight of any delay, even one that slack absorbs
    look_back: (
        int  # how far back it looks for a train to get ahead of, as a difference of timestamps
    )
    keeps_tracks: bool  # of equal tracks it takes the usual one, and not any
    barred: int  # an operation that it may not use, or NONE
    rival: int  # unless NONE, `barred` is barred only on one side of this operation:
    gives_way: bool  # ahead of it, or else behind it


class Saved:
    """A row as it was before the move. For a claim, `time` says whether it was held."""

    row: Index
    previous: Index
    next: Index
    time: int


class Totals:
    cost: int
    overdue: int  # events after their upper bound
    best_cost: int
    least_cost: int
    headway: int  # seconds for which a train typically blocks its longest section
    routings: int
    labels: int
    pushes: int
    saved_ops: int
    saved_claims: int
    unrecorded: int


@dataclass(frozen=True)
class State(Struct):
    ops: Table[Op]
    claims: Table[Claim]
    terms: Table[Term]
    trains: Table[Train]
    nodes: Table[RouterNode]
    successors: Ints
    labels: Table[Label]
    pushes: Table[Push]
    queue: Table[Entry]
    saved_ops: Table[Saved]
    saved_claims: Table[Saved]
    group: Ints  # the trains of the present move
    best: Ints  # the timestamp of each operation in the best plan
    unrecorded: Ints
    options: RouterOptions
    totals: Totals
    rng: Rng


def new_state(flat: Flat, rng: Rng) -> State:
    """A state in which no train has a path yet."""
    ops, trains = len(flat.train), len(flat.first_op) - 1
    labels = int(np.diff(flat.first_op).max(initial=0)) * (32 + 4 * min(trains, 100))
    at = flat.successors_at
    return State(
        ops=_ops(flat),
        claims=_claims(flat),
        terms=table(
            Term,
            len(flat.coeff),
            threshold=flat.threshold,
            coeff=flat.coeff,
            increment=flat.increment,
        ),
        trains=table(Train, trains, entry=flat.first_op[:-1], exit=flat.first_op[1:] - 1),
        nodes=table(RouterNode, ops, -BEGIN, successors_from=at[:-1], successors_to=at[1:]),
        successors=flat.successor,
        labels=table(Label, labels),
        pushes=table(Push, labels),
        queue=table(Entry, max(ops, labels) + 2),
        saved_ops=table(Saved, ops + 2),
        saved_claims=table(Saved, len(flat.resource) + flat.resource_count),
        group=np.zeros(trains, np.int64),
        best=np.full(ops, UNVISITED, np.int64),
        unrecorded=np.zeros(ops + 2, np.int64),
        options=table(RouterOptions, 1)[0],
        totals=table(Totals, 1)[0],
        rng=rng,
    )


def _ops(flat: Flat) -> Table[Op]:
    ops = table(
        Op,
        len(flat.train),
        -BEGIN,
        train=flat.train,
        claims_from=flat.uses_at[:-1],
        claims_to=flat.uses_at[1:],
        terms_from=flat.costs_at[:-1],
        terms_to=flat.costs_at[1:],
        restart=flat.restart,
        stands_after=flat.stands_after,
        duration=flat.min_duration,
        earliest=flat.start_lb * SECOND,
        latest=(flat.start_ub + 1) * SECOND - 1,
    )
    ops["time"][:] = UNVISITED
    # A ring's own claim belongs to END: it is taken never, and left before anything begins.
    margin = margin_of(ops)
    margin["time"][BEGIN], margin["time"][END] = UNVISITED, NEVER
    margin["next"][END], margin["queued"][END] = BEGIN, True
    return ops


def _claims(flat: Flat) -> Table[Claim]:
    count = len(flat.resource)
    op = owners(flat.uses_at)
    some_release = np.zeros(flat.resource_count, np.int64)
    some_release[flat.resource] = flat.release_time
    uneven = np.zeros(flat.resource_count, bool)
    uneven[flat.resource[flat.release_time != some_release[flat.resource]]] = True
    ring = count + np.concatenate([flat.resource, np.arange(flat.resource_count)])
    claims = table(
        Claim,
        len(ring),
        op=op,
        train=flat.train[op],
        ring=ring,
        hint=ring,
        release=flat.release_time,
        uneven=uneven[flat.resource],
    )
    claims["op"][count:], claims["train"][count:] = END, NONE
    return claims

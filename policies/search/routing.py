"""Give a train's unrouted stretch a path: tracks, and a place in the order on each of them.

A best-first search over operations and gaps. The train waits for others or pushes them back,
whichever is estimated to cost less.
"""

from typing import NamedTuple

from policies.kernels import heap
from policies.kernels.jit import inline, inner
from policies.kernels.rng import uniform
from policies.search.edits import connect, hold, op_after
from policies.search.estimates import FORBIDDEN, charge_pushes, cost_to_come, look_ahead
from policies.search.gaps import Gap, first_dependant, first_gap, follower_of, kept_gap
from policies.search.state import BEGIN, END, NONE, State
from policies.search.timestamps import NEVER, UNVISITED, later, second
from policies.search.timing import (
    cost_at,
    enqueue,
    enqueue_dependants,
    restarted,
    retime,
    save_op,
    set_time,
)

LABELS_PER_GAP = 4


class Goal(NamedTuple):
    op: int
    rejoins: bool  # `op` keeps its place in the order
    closes: int  # the train must be there before this rank
    buffer: float
    limit: float  # labels with a higher estimate are dropped


@inner
def route(s: State, number: int, allowance: float) -> bool:
    """Route the train and retime the plan, if the estimated added cost is within `allowance`."""
    train = s.trains[number]
    s.totals.routings += 1
    s.totals.labels = s.totals.pushes = 0
    last = train.exit if train.rejoin == END else train.rejoin
    look_ahead(s, max(train.cut, train.entry), last)
    buffer = s.nodes[last].buffer if train.rejoin != END else FORBIDDEN
    limit = min(allowance + _unrouted_cost(s, number, last, buffer), FORBIDDEN / 2)
    goal = Goal(last, train.rejoin != END, first_dependant(s, train.rejoin), buffer, limit)
    found = _search(s, number, goal)
    heap.clear(s.queue)
    if found == NONE:
        return False
    _adopt(s, number, found)
    retime(s)
    return True


@inline
def _unrouted_cost(s: State, train: int, last: int, buffer: float) -> float:
    cost = cost_to_come(s, last, s.ops[last].time, buffer)
    op = op_after(s, train, s.trains[train].cut)
    while op != last:
        cost += cost_at(s, op, s.ops[op].time)
        op = s.ops[op].next
    return cost


@inline
def _search(s: State, train: int, goal: Goal) -> int:
    _start(s, s.trains[train].cut)
    while heap.size(s.queue):
        number = heap.pop(s.queue)
        label = s.labels[number]
        if label.op == goal.op:
            return number
        if label.dominated:
            continue
        node = s.nodes[label.op]
        for choice in range(node.successors_from, node.successors_to + (label.op == BEGIN)):
            op = s.trains[train].entry if label.op == BEGIN else s.successors[choice]
            if op <= goal.op and s.nodes[op].reaches:
                _advance(s, number, op, goal)
    return NONE


@inline
def _start(s: State, cut: int) -> None:
    label = s.labels[0]
    label.op, label.parent, label.pushes, label.dominated = cut, NONE, NONE, False
    label.time = label.rank = s.ops[cut].time
    gap = first_gap(s, cut, label.rank)
    label.closes, label.undisturbed, label.cost = gap.closes, gap.undisturbed, 0.0
    s.totals.labels = 1
    heap.push(s.queue, 0.0, 0)


@inline
def _advance(s: State, parent: int, op: int, goal: Goal) -> None:
    """Offer a label for each gap in which the train can go on from `parent` to `op`."""
    label, event = s.labels[parent], s.ops[op]
    ready = max(event.earliest, later(label.time, s.ops[label.op].duration))
    closes = min(label.closes, goal.closes)
    rank = max(label.rank, min(ready - s.options.look_back, closes - 1))
    while rank < closes:
        gap = kept_gap(s, op) if op == goal.op and goal.rejoins else first_gap(s, op, rank)
        time = restarted(s, op, ready, max(ready, gap.cleared))
        if gap.opens >= closes or time > event.latest:
            return
        if not _offer(s, parent, op, time, gap, goal):
            return
        rank = gap.next_opens


@inline
def _offer(s: State, parent: int, op: int, time: int, gap: Gap, goal: Goal) -> bool:
    """Add a label unless it exceeds the limit. False if later gaps would exceed it too."""
    before, event = s.labels[parent], s.ops[op]
    cost, pushes = before.cost, before.pushes
    to_come = cost_to_come(s, op, time, goal.buffer)
    if cost + to_come > goal.limit or s.totals.labels == len(s.labels):
        return False
    if second(time) > before.undisturbed:
        added, pushes = charge_pushes(s, before.op, before.rank, second(time), pushes)
        cost += added
        if cost + to_come > goal.limit:
            return False
    rank = max(before.rank, gap.opens)
    if _is_barred(s, op, rank) or (op == s.trains[event.train].exit and gap.closes != NEVER):
        return True
    if second(time) + event.duration > gap.undisturbed:
        added, pushes = charge_pushes(s, op, rank, second(time) + event.duration, pushes)
        cost += added
    label = s.labels[s.totals.labels]
    label.op, label.parent, label.pushes, label.dominated = op, parent, pushes, False
    label.time, label.rank = time, rank
    label.closes, label.undisturbed = gap.closes, gap.undisturbed
    label.cost = cost + cost_at(s, op, time)
    label.estimate = cost + to_come
    if event.terms_from < event.terms_to:
        label.estimate = max(label.estimate + _increments(s, op, time), label.cost)
    if label.estimate <= goal.limit and _is_worth_keeping(s, s.totals.labels):
        label.sibling, s.nodes[op].labels = s.nodes[op].labels, s.totals.labels
        heap.push(s.queue, label.estimate + _tie_break(s, op), s.totals.labels)
        s.totals.labels += 1
    return True


@inline
def _is_barred(s: State, op: int, rank: int) -> bool:
    options = s.options
    if op != options.barred:
        return False
    return options.rival == NONE or (rank < s.ops[options.rival].time) == options.gives_way


@inline
def _increments(s: State, op: int, time: int) -> int:
    total = 0
    for number in range(s.ops[op].terms_from, s.ops[op].terms_to):
        if second(time) >= s.terms[number].threshold:
            total += s.terms[number].increment
    return total


@inline
def _tie_break(s: State, op: int) -> float:
    """Of equal labels, the one furthest on goes first; of equal tracks, any or the present one."""
    favour = 20.0 if s.options.keeps_tracks and s.nodes[op].usual else 20.0 * uniform(s.rng)
    train = s.trains[s.ops[op].train]
    return -1e-6 * train.weight * (op - train.entry + favour)


@inline
def _is_worth_keeping(s: State, number: int) -> bool:
    """Compare a new label with the others in its gap, and mark those that it dominates."""
    new = s.labels[number]
    better = 0
    sibling = s.nodes[new.op].labels
    while sibling != NONE:
        old = s.labels[sibling]
        if old.closes == new.closes and not old.dominated:
            as_free = old.rank <= new.rank
            if as_free and second(old.time) <= second(new.time) and old.cost <= new.cost:
                return False
            if new.time <= old.time and new.cost <= old.cost and new.rank <= old.rank:
                old.dominated = True
            elif as_free and old.estimate <= new.estimate:
                better += 1
        sibling = old.sibling
    return better < LABELS_PER_GAP


@inline
def _adopt(s: State, number: int, found: int) -> None:
    """Replace the unrouted stretch with the path that leads to the label `found`."""
    train = s.trains[number]
    op = op_after(s, number, train.cut)
    while op != train.rejoin:
        save_op(s, op)
        set_time(s, op, UNVISITED)
        op = s.ops[op].next
    label = s.labels[found]
    while label.parent != NONE:
        op = label.op
        connect(s, s.labels[label.parent].op, op)
        set_time(s, op, label.time)
        if op != train.rejoin:
            for claim in range(s.ops[op].claims_from, s.ops[op].claims_to):
                hold(s, claim, follower_of(s, claim, label.rank))
        label = s.labels[label.parent]
    op = s.labels[found].op
    while op != train.cut:
        enqueue(s, op)
        enqueue_dependants(s, op, s.ops[op].time)
        op = s.ops[op].previous

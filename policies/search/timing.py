"""When events happen and what that costs. Retiming visits only the events that may have moved."""

from policies.kernels import heap
from policies.kernels.jit import inline, inner
from policies.search.state import State
from policies.search.timestamps import UNVISITED, later, second


@inline
def taken_at(s: State, claim: int) -> int:
    return s.ops[s.claims[claim].op].time


@inline
def left_at(s: State, claim: int) -> int:
    return s.ops[s.ops[s.claims[claim].op].next].time


@inline
def cleared_at(s: State, claim: int) -> int:
    """When another train may follow this claim. One just before it may have a longer release."""
    link = s.claims[claim]
    timestamp = later(left_at(s, claim), link.release)
    while link.uneven and s.claims[link.before].train == link.train:
        claim = link.before
        link = s.claims[claim]
        timestamp = max(timestamp, later(left_at(s, claim), link.release))
    return timestamp


@inline
def ready_at(s: State, op: int) -> int:
    """When the train could start this operation if no other were in its way."""
    previous = s.ops[s.ops[op].previous]
    return max(s.ops[op].earliest, later(previous.time, previous.duration))


@inline
def restarted(s: State, op: int, ready: int, cleared: int) -> int:
    """The start of an operation whose way clears no sooner than the train is ready for it."""
    event = s.ops[op]
    if event.restart and second(cleared) - second(ready) > event.stands_after:
        return later(cleared, event.restart)
    return cleared


@inline
def earliest_start(s: State, op: int) -> int:
    event = s.ops[op]
    timestamp = ready = ready_at(s, op)
    for claim in range(event.claims_from, event.claims_to):
        link = s.claims[claim]
        if link.held and s.claims[link.before].train != event.train:
            timestamp = max(timestamp, cleared_at(s, link.before))
    return restarted(s, op, ready, timestamp)


@inline
def cost_at(s: State, op: int, timestamp: int) -> int:
    cost = 0
    for number in range(s.ops[op].terms_from, s.ops[op].terms_to):
        term = s.terms[number]
        if timestamp != UNVISITED and second(timestamp) >= term.threshold:
            cost += term.coeff * (second(timestamp) - term.threshold) + term.increment
    return cost


@inline
def set_time(s: State, op: int, timestamp: int) -> None:
    event = s.ops[op]
    if event.terms_from < event.terms_to:
        rise = cost_at(s, op, timestamp) - cost_at(s, op, event.time)
        s.trains[event.train].cost += rise
        s.totals.cost += rise
    s.totals.overdue += int(timestamp > event.latest) - int(event.time > event.latest)
    event.time = timestamp


@inline
def save_op(s: State, op: int) -> None:
    """Call before changing an event, so that the move can be undone."""
    event = s.ops[op]
    if not event.saved:
        event.saved = True
        saved = s.saved_ops[s.totals.saved_ops]
        saved.row, saved.time = op, event.time
        saved.previous, saved.next = event.previous, event.next
        s.totals.saved_ops += 1


@inline
def enqueue(s: State, op: int) -> None:
    """Have the next `retime` look at this event."""
    if not s.ops[op].queued:
        s.ops[op].queued = True
        heap.push(s.queue, s.ops[op].time, op)


@inline
def enqueue_follower(s: State, claim: int) -> None:
    """Enqueue the train that waits for this claim to clear."""
    link = s.claims[claim]
    after = s.claims[link.after]
    while link.uneven and after.train == link.train:
        after = s.claims[after.after]
    if after.train != link.train:
        enqueue(s, after.op)


@inline
def enqueue_dependants(s: State, op: int, timestamp: int) -> None:
    """Enqueue the events that this one would hold up if it came at `timestamp`."""
    enqueue(s, s.ops[op].next)
    ended = s.ops[s.ops[op].previous]
    for claim in range(ended.claims_from, ended.claims_to):
        link = s.claims[claim]
        if link.held and (link.uneven or taken_at(s, link.after) <= later(timestamp, link.release)):
            enqueue_follower(s, claim)


@inner
def retime(s: State) -> None:
    """Move the enqueued events, and all that depend on them, to their earliest timestamps."""
    while heap.size(s.queue):
        op = heap.pop(s.queue)
        s.ops[op].queued = False
        timestamp = earliest_start(s, op)
        if timestamp != s.ops[op].time:
            enqueue_dependants(s, op, max(timestamp, s.ops[op].time))
            save_op(s, op)
            set_time(s, op, timestamp)

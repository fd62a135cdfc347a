"""Whether a train's way ahead is clear, and what changes when it moves."""

from policies.dispatch.deadlock import is_safe, prepend_safe_moves
from policies.dispatch.tables import NONE, Railway, Run
from policies.dispatch.trial_moves import holders, place
from policies.kernels.flat import NEVER
from policies.kernels.jit import inline, inner


@inline
def find_way(run: Run, number: int) -> bool:
    """Set the train's `way` to its first clear and safe track, or note what it waits for."""
    railway = run.railway
    ops, train = railway.ops, railway.trains[number]
    here = ops[train.at]
    state = railway.state[0]
    state.blockers, train.wake = 0, NEVER
    # In a stall, a train with reservations must be free to follow the safe sequence step by step.
    train.entering = here.off_line or (here.outside and state.stalled_at != state.event_count)
    refused = NONE
    for index in range(here.first_successor, here.end_successor):
        op = railway.successor[index]
        if not _is_clear(railway, op, train.entering):
            continue
        last = _straight_on(railway, op) if train.entering else op
        if last == NONE:
            continue
        if refused != NONE and ops[last].kind == ops[refused].kind and last != here.safe_next:
            continue
        if is_safe(railway, run.work, last):
            train.way = op
            return True
        refused = last
    train.waits_on = state.blockers
    return False


@inline
def go(run: Run, number: int) -> None:
    """Let the train take the way that it has just been offered."""
    railway = run.railway
    state, train = railway.state[0], railway.trains[number]
    state.waited += state.now - train.ready
    prepend_safe_moves(railway, run.work.trail, state.trail_size)
    start_operation(run, train.way)
    while train.entering and railway.ops[train.at].transient:
        start_operation(run, _first_clear(railway, train.at))


@inline
def start_operation(run: Run, op: int) -> None:
    railway = run.railway
    state, new = railway.state[0], railway.ops[op]
    train = railway.trains[new.train]
    old = railway.ops[train.at]
    for use in range(old.first_use, old.end_use):
        resource = railway.resources[railway.uses[use].resource]
        resource.free_at = max(resource.free_at, state.now + railway.uses[use].release_time)
        resource.left_by = new.train
    place(railway, op)
    run.events[state.event_count].op, run.events[state.event_count].time = op, state.now
    state.event_count += 1
    state.just_moved |= train.bit
    through = state.now + new.min_duration
    if state.now - train.ready > new.stands_after:
        through += new.restart
    train.ready = train.wake = max(through, earliest_departure(railway, op))
    train.waits_on = train.awaited = train.failed_on = 0


@inline
def earliest_departure(railway: Railway, op: int) -> int:
    """When the timetable first lets a train leave `op`; NEVER at its exit."""
    here, first = railway.ops[op], NEVER
    for index in range(here.first_successor, here.end_successor):
        after = railway.ops[railway.successor[index]]
        first = min(first, after.enter_at if here.outside else after.start_lb)
    return first


@inline
def _is_clear(railway: Railway, op: int, entering: bool) -> bool:
    """Whether the train can start `op` now. If not, note when or on whose move to look again."""
    state, operation = railway.state[0], railway.ops[op]
    if state.now > operation.start_ub:
        return False
    blockers = holders(railway, op)
    if blockers:
        state.blockers |= blockers
        return False
    clear_at = operation.enter_at if entering else operation.start_lb
    for use in range(operation.first_use, operation.end_use):
        resource = railway.resources[railway.uses[use].resource]
        if resource.left_by != operation.train:
            clear_at = max(clear_at, resource.free_at)
    if clear_at > state.now:
        train = railway.trains[operation.train]
        train.wake = min(train.wake, clear_at)
    return clear_at <= state.now


@inner
def _first_clear(railway: Railway, op: int) -> int:
    for index in range(railway.ops[op].first_successor, railway.ops[op].end_successor):
        if _is_clear(railway, railway.successor[index], False):
            return int(railway.successor[index])
    return NONE


@inner
def _straight_on(railway: Railway, op: int) -> int:
    """Where a train that enters the line at `op` first comes to spend time, if it can get there."""
    while op != NONE and railway.ops[op].transient:
        op = _first_clear(railway, op)
    return op

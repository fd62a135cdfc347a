"""Holding a train, although its way is clear, until a rival has gone first."""

from policies.dispatch.tables import NONE, Railway, Run
from policies.dispatch.trial import new_stamp
from policies.kernels.flat import NEVER
from policies.kernels.jit import inline, inner

_LONGEST_STRETCH = 32  # operations


@inner
def find_rivals(run: Run, number: int) -> int:
    """Count the trains that this one would hold up on its way to the next refuge.

    `run.rivals` then has, for each, the first operation at which it would be held up.
    """
    railway = run.railway
    state, train = railway.state[0], railway.trains[number]
    state.rival_count = 0
    first = train.way
    while railway.ops[first].transient and railway.ops[train.at].off_line:
        first = _preferred(railway, first)
    stamp, op, time = new_stamp(railway), first, state.now
    train.no_rival = stamp
    for _ in range(_LONGEST_STRETCH):
        if railway.ops[op].refuge or railway.ops[op].off_line:
            break
        after = _preferred(railway, op)
        time = max(time + railway.ops[op].min_duration, railway.ops[after].start_lb)
        _add_rivals(run, op, time, stamp)
        op = after
    if state.rival_count:
        _drop_trains_that_cannot_pass(run, number, stamp)
    return int(state.rival_count)


@inline
def expected_at(railway: Railway, op: int) -> int:
    """When a train can start an operation that lies ahead of it, if nothing stops it."""
    there = railway.ops[op]
    train = railway.trains[there.train]
    here = railway.ops[train.at]
    run_time = there.running - here.running - here.min_duration
    return int(max(there.earliest, max(railway.state[0].now, train.ready) + run_time))


@inner
def hold(run: Run, number: int, rival_op: int) -> None:
    """Keep the train where it is until its rival has started `rival_op`."""
    railway = run.railway
    train = railway.trains[number]
    train.held_for, train.wake = rival_op, NEVER
    train.waits_on = railway.trains[railway.ops[rival_op].train].bit
    railway.state[0].hold_count += 1
    end_futile_holds(run)


@inline
def is_still_held(railway: Railway, number: int) -> bool:
    train = railway.trains[number]
    if train.held_for == NONE:
        return False
    awaited = railway.ops[train.held_for]
    rival = railway.trains[awaited.train]
    if railway.ops[rival.at].step < awaited.step:
        train.wake, train.waits_on = NEVER, rival.bit
        return True
    train.held_for = NONE
    railway.state[0].hold_count -= 1
    return False


@inner
def end_futile_holds(run: Run) -> None:
    """Let go a train whose rival cannot come, because it waits for trains that all wait too."""
    railway = run.railway
    state, lively = railway.state[0], _lively_trains(run)
    chosen = NONE
    for index in range(state.active_count):
        train = railway.trains[run.active[index]]
        if train.held_for == NONE or train.wake < NEVER:
            continue
        rival = railway.trains[railway.ops[train.held_for].train]
        stuck = rival.wake == NEVER and not rival.waits_on & lively
        if stuck and (chosen == NONE or rival.held_for == NONE):
            chosen = run.active[index]
    if chosen != NONE:
        train = railway.trains[chosen]
        train.given_up |= train.waits_on
        train.held_for, train.wake, train.waits_on = NONE, state.now, 0
        state.hold_count -= 1


@inner
def _lively_trains(run: Run) -> int:
    """The trains that are running, or wait for one that is lively."""
    railway = run.railway
    lively, before = 0, -1
    while lively != before:
        before = lively
        for index in range(railway.state[0].active_count):
            train = railway.trains[run.active[index]]
            if train.wake < NEVER or train.waits_on & lively or _awaits_newcomer(run, index):
                lively |= train.bit
        if lively == -1:
            break
    return lively


@inline
def _awaits_newcomer(run: Run, index: int) -> bool:
    railway = run.railway
    awaited = railway.trains[run.active[index]].held_for
    return bool(awaited != NONE and railway.trains[railway.ops[awaited].train].wake < NEVER)


@inline
def _preferred(railway: Railway, op: int) -> int:
    return int(railway.successor[railway.ops[op].first_successor])


@inner
def _add_rivals(run: Run, op: int, left_at: int, stamp: int) -> None:
    railway = run.railway
    for index in range(railway.ops[op].first_use, railway.ops[op].end_use):
        use = railway.uses[index]
        if not use.needed:
            continue
        resource, free_at = railway.resources[use.resource], left_at + use.release_time
        if resource.holder != NONE:
            railway.trains[resource.holder].no_rival = stamp
        for position in range(resource.first_need, resource.end_need):
            need = run.needs[position]
            if need.earliest >= free_at:
                break
            other = railway.trains[need.train]
            ahead = other.no_rival != stamp and railway.ops[other.at].step < need.step
            if ahead and expected_at(railway, need.op) < free_at:
                _add_rival(run, need.op)


@inner
def _add_rival(run: Run, op: int) -> None:
    ops, state = run.railway.ops, run.railway.state[0]
    for index in range(state.rival_count):
        if ops[run.rivals[index]].train == ops[op].train:
            run.rivals[index] = min(run.rivals[index], op)
            return
    run.rivals[state.rival_count] = op
    state.rival_count += 1


@inner
def _drop_trains_that_cannot_pass(run: Run, number: int, stamp: int) -> None:
    """Those that need the place where this train stands, are held for it, or failed to come."""
    railway = run.railway
    state, train = railway.state[0], railway.trains[number]
    for use in range(railway.ops[train.at].first_use, railway.ops[train.at].end_use):
        resource = railway.resources[railway.uses[use].resource]
        for position in range(resource.first_need, resource.end_need):
            other = railway.trains[run.needs[position].train]
            if railway.ops[other.at].step < run.needs[position].step:
                other.no_rival = stamp
    kept = 0
    for index in range(state.rival_count):
        rival = railway.trains[railway.ops[run.rivals[index]].train]
        yields = rival.held_for != NONE and railway.ops[rival.held_for].train == number
        if rival.no_rival != stamp and not yields and not rival.bit & train.given_up:
            run.rivals[kept] = run.rivals[index]
            kept += 1
    state.rival_count = kept

"""The moves of the search.

A move starts from one event, changes the plan, and returns whether the plan is complete again.
It need not clean up: the annealing undoes what it does not keep. `limit` is the highest cost
that will be kept, so a move may give up as soon as it cannot get there.
"""

from policies.kernels.dice import below, chance, spread, uniform
from policies.kernels.jit import inline, inner
from policies.search.choices import blocker, neighbour, stretch, walk, worst_hit
from policies.search.edits import make_ghost
from policies.search.moments import NEVER, SECOND
from policies.search.routing import route
from policies.search.state import NONE, State
from policies.search.timing import retime

SWAP_SHARE, TRACK_SHARE = 0.2, 0.05
"""Of all moves. The rest replan a group."""
LARGEST_GROUP = 5
RELIEFS = 3


@inner
def move(s: State, op: int, limit: float) -> bool:
    draw = uniform(s.dice)
    if draw < SWAP_SHARE:
        complete = swap_order(s, op, limit)
    elif draw < SWAP_SHARE + TRACK_SHARE:
        complete = change_track(s, op, limit)
    else:
        complete = replan_group(s, op, limit)
    return complete and _relieve_worst_hit(s, limit)


@inner
def swap_order(s: State, op: int, limit: float) -> bool:
    """Where a train waits for another, make it go first, or make the other give way."""
    rival = blocker(s, op)
    if rival == NONE:
        return replan_group(s, op, limit)
    gives_way = chance(s.dice, 0.5)
    if gives_way:
        op, rival = rival, op
    _free_around(s, op)
    _vary_style(s)
    s.style.barred, s.style.rival, s.style.gives_way = op, rival, gives_way
    train = s.ops[op].train
    return _route_within(s, train, limit + _headway_cost(s, train))


@inner
def change_track(s: State, op: int, limit: float) -> bool:
    """Bar the train from one of its operations near this one."""
    op = walk(s, op, below(s.dice, 5) - 3)
    _free_around(s, op)
    _vary_style(s)
    s.style.barred = op
    return _route_within(s, s.ops[op].train, limit)


@inner
def replan_group(s: State, op: int, limit: float) -> bool:
    """Take out the train and perhaps some that run near it, and put them back one by one."""
    start, end = _window(s, op)
    count = _gather(s, op, start, end)
    for member in range(count):
        cut, rejoin = stretch(s, s.group[member], start, end)
        make_ghost(s, s.group[member], cut, rejoin)
    retime(s)
    for member in range(count):
        _vary_style(s)
        if not _route_within(s, s.group[member], limit):
            return False
    return True


@inline
def _relieve_worst_hit(s: State, limit: float) -> bool:
    """A move that costs too much gets a few chances: the trains that it hurt look for new ways."""
    for _ in range(RELIEFS):
        before = s.totals.cost
        op = worst_hit(s) if before > limit else NONE
        if op == NONE:
            break
        _free_around(s, op)
        _vary_style(s)
        if not _route_within(s, s.ops[op].train, limit):
            return False
        if s.totals.cost >= before and chance(s.dice, 0.5):
            break
    return True


@inner
def _free_around(s: State, op: int) -> None:
    """Make a ghost of the event's train for a stretch around it."""
    start, end = _window(s, op)
    s.group[0] = train = s.ops[op].train
    cut, rejoin = stretch(s, train, start, end)
    make_ghost(s, train, cut, rejoin)
    retime(s)


@inner
def _window(s: State, op: int) -> tuple[int, int]:
    """Two moments, some events before and after this one. Often the second is open."""
    start, end = -NEVER, NEVER
    if chance(s.dice, 0.9):
        start = s.ops[walk(s, op, -int(spread(s.dice, 2, 30)))].time
    if chance(s.dice, 0.6):
        end = s.ops[walk(s, op, int(spread(s.dice, 2, 20)))].time
    return start, end


@inline
def _gather(s: State, op: int, start: int, end: int) -> int:
    """Fill `s.group` with the event's train, the one it waits for, and their neighbours."""
    s.group[0] = s.ops[op].train
    count = wanted = 1
    while wanted < LARGEST_GROUP and chance(s.dice, 0.6 if wanted == 1 else 0.4):
        wanted += 1
    rival = blocker(s, op)
    if wanted > 1 and rival != NONE and chance(s.dice, 0.8):
        count = _enlist(s, count, s.ops[rival].train)
    for _ in range(2 * wanted):
        if count < wanted:
            count = _enlist(s, count, neighbour(s, s.group[below(s.dice, count)], start, end))
    if chance(s.dice, 0.3):
        for member in range(1, count):
            other = below(s.dice, member + 1)
            s.group[member], s.group[other] = s.group[other], s.group[member]
    return count


@inline
def _enlist(s: State, count: int, train: int) -> int:
    known = train == NONE
    for member in range(count):
        known |= s.group[member] == train
    if known:
        return count
    s.group[count] = train
    return count + 1


@inner
def _vary_style(s: State) -> None:
    style, dice = s.style, s.dice
    style.courtesy = spread(dice, 0.5, 3.0)
    style.knock_on = 1.2 * uniform(dice)
    style.friction = spread(dice, 0.01, 0.15)
    style.reach = int(s.totals.headway * spread(dice, 0.7, 5.0) * SECOND)
    style.keeps_tracks = chance(dice, 0.7)
    style.barred = style.rival = NONE


@inline
def _route_within(s: State, train: int, limit: float) -> bool:
    """The router only estimates, so it is allowed somewhat more than the limit leaves."""
    allowance = 1.4 * (limit - s.totals.cost) + 0.5 * _headway_cost(s, train)
    return allowance >= 0 and route(s, train, allowance)


@inline
def _headway_cost(s: State, train: int) -> float:
    """About what it costs the train to let one other go first."""
    return s.totals.headway * s.trains[train].weight

"""The moves of the search. Each changes the plan and says whether it left a complete one."""

from policies.kernels.dice import below, chance, spread, uniform
from policies.kernels.jit import inline, inner
from policies.search.choices import (
    blocker,
    cause_of_wait,
    neighbour,
    pick_event,
    pick_train,
    stretch,
    walk,
    worst_hit,
)
from policies.search.edits import make_ghost
from policies.search.moments import NEVER, SECOND
from policies.search.routing import route
from policies.search.state import NONE, State
from policies.search.timing import retime


@inline
def _vary_style(s: State) -> None:
    style, dice = s.style, s.dice
    style.courtesy = spread(dice, s.knobs[3], s.knobs[4])
    style.knock_on = uniform(dice) * s.knobs[5]
    style.friction = spread(dice, s.knobs[6], s.knobs[7])
    style.reach = int(s.totals.headway * spread(dice, s.knobs[8], s.knobs[9]) * SECOND)
    style.loyalty = 1.0 if chance(dice, s.knobs[10]) else 0.0
    style.shunned, style.thorough = NONE, chance(dice, s.knobs[28])


@inner
def _replan(s: State, count: int, start: int, end: int, limit: float, shunned: int) -> bool:
    """Make ghosts of the group between two moments, and route them again in the group's order."""
    before = s.totals.cost
    for member in range(count):
        cut, rejoin = stretch(s, s.group[member], start, end)
        make_ghost(s, s.group[member], cut, rejoin)
    retime(s)
    for member in range(count):
        _vary_style(s)
        s.style.shunned = shunned
        allowance = (max(limit, before) - s.totals.cost) * s.knobs[11] + s.knobs[
            12
        ] * s.totals.headway * s.trains[s.group[member]].weight
        if allowance < 0 or not route(s, s.group[member], allowance):
            return False
    return True


@inline
def _window(s: State, op: int) -> tuple[int, int]:
    start, end = -NEVER, NEVER
    if chance(s.dice, s.knobs[13]):
        start = s.ops[walk(s, op, -int(spread(s.dice, 2, s.knobs[14])))].time
    if chance(s.dice, s.knobs[15]):
        end = s.ops[walk(s, op, int(spread(s.dice, 2, s.knobs[16])))].time
    return start, end


@inline
def _enlist(s: State, count: int, train: int) -> int:
    for member in range(count):
        if s.group[member] == train:
            return count
    if train == NONE:
        return count
    s.group[count] = train
    return count + 1


@inner
def move(s: State, limit: float) -> bool:
    train = pick_train(s)
    op = pick_event(s, train)
    while chance(s.dice, s.knobs[36]):
        cause = cause_of_wait(s, op)
        if cause == NONE:
            break
        op, train = cause, s.ops[cause].train
    start, end = _window(s, op)
    s.group[0] = train
    count, wanted = 1, 1
    while wanted < s.knobs[17] and chance(s.dice, s.knobs[18] if wanted == 1 else s.knobs[19]):
        wanted += 1
    if chance(s.dice, 0.8):
        count = _enlist(s, count, blocker(s, op))
    for _ in range(2 * wanted):
        if count < wanted:
            count = _enlist(s, count, neighbour(s, s.group[below(s.dice, count)], start, end))
    if chance(s.dice, s.knobs[20]):
        for member in range(1, count):
            other = below(s.dice, member + 1)
            s.group[member], s.group[other] = s.group[other], s.group[member]
    shunned = walk(s, op, below(s.dice, 5) - 3) if chance(s.dice, s.knobs[21]) else NONE
    if not _replan(s, min(count, wanted), start, end, limit, shunned):
        return False
    for _ in range(int(s.knobs[22])):
        if s.totals.cost <= limit:
            break
        op = worst_hit(s)
        if op == NONE:
            break
        s.group[0] = s.ops[op].train
        start = s.ops[walk(s, op, -int(spread(s.dice, 2, s.knobs[14])))].time
        before = s.totals.cost
        if not _replan(s, 1, start, NEVER, limit, NONE):
            return False
        if s.totals.cost >= before and chance(s.dice, s.knobs[23]):
            break
    return True

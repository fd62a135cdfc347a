"""Deadlock avoidance: a move is safe if every train can still get out afterwards.

At all times there is an escape: an order of moves that takes every train off the line. A new move
needs only a way out for the trains that it disturbs, since the others then follow the old escape.
The search for one is cut short, as the question is NP-complete. Trains still cannot be left
standing, because the next move of the escape is always allowed.
"""

from policies.dispatch.refuges import list_options
from policies.dispatch.tables import NONE, Lists, Move, Railway
from policies.dispatch.trial import advance, jump, new_stamp, take_back, walk
from policies.kernels.jit import inline, inner
from policies.kernels.tables import Table

_TRIALS_FOR_A_MOVE = 30
_TRIALS_AT_THE_START = 50_000
_BAFFLED_S = 300


@inline
def is_safe(railway: Railway, lists: Lists, op: int) -> bool:
    """Whether a train may go to `op`. If it does go, `adopt` the trail that this leaves.

    If not, the trains that stand in the way are added to `state.blockers`.
    """
    railway.state[0].trail_size = 0
    if railway.ops[op].off_line:
        return True
    jump(railway, lists, op)
    found = _run_out(railway, lists) or _untie(railway, lists, railway.ops[op].train)
    _put_back(railway, lists, found)
    return found or _is_next_in_escape(railway, op)


@inner
def all_can_get_out(railway: Railway, lists: Lists) -> bool:
    railway.state[0].trail_size = 0
    for number in range(len(railway.trains)):
        jump(railway, lists, railway.trains[number].at)
    found = _run_out(railway, lists) or _search(railway, lists, _TRIALS_AT_THE_START)
    _put_back(railway, lists, found)
    return found


@inline
def adopt(railway: Railway, trail: Table[Move], size: int) -> None:
    """Put the trail's moves at the head of the escape."""
    state = railway.state[0]
    state.turn -= size
    for index in range(size):
        before = railway.ops[trail[index].before]
        before.escape, before.escape_turn = trail[index].op, state.turn + index


@inner
def _untie(railway: Railway, lists: Lists, number: int) -> bool:
    """Search, unless this very jam has just proved too much for the search."""
    state, train = railway.state[0], railway.trains[number]
    jam = state.now // _BAFFLED_S
    for index in range(state.suspect_count):
        suspect = railway.trains[lists.suspects[index]]
        if suspect.blocked_by:
            jam ^= railway.ops[suspect.at].kind
    if jam == train.baffled_by:
        state.blockers |= train.baffled_with
        return False
    found = _search(railway, lists, _TRIALS_FOR_A_MOVE)
    train.baffled_with = state.blockers
    train.baffled_by = jam if state.option_count and not found else 0
    return found


@inner
def _search(railway: Railway, lists: Lists, trials: int) -> bool:
    """Depth first, until every train that was moved is out."""
    state, salt = railway.state[0], new_stamp(railway)
    state.option_count = 0
    for _ in range(trials):
        slot = state.positions & (len(lists.visited) - 1)
        if lists.visited[slot] != state.positions + salt:
            lists.visited[slot] = state.positions + salt
            list_options(railway, lists)
        if not state.option_count:
            break
        state.option_count -= 1
        option = lists.options[state.option_count]
        take_back(railway, lists, option.moves)
        walk(railway, lists, railway.ops[option.op].train)
        advance(railway, lists, option.op)
        if _run_out(railway, lists):
            return True
    return False


@inline
def _put_back(railway: Railway, lists: Lists, keep_trail: bool) -> None:
    size = railway.state[0].trail_size if keep_trail else 0
    take_back(railway, lists, 0)
    railway.state[0].trail_size = size


@inner
def _run_out(railway: Railway, lists: Lists) -> bool:
    """Take out the moved trains and those in their way, each as soon as its way is clear."""
    state, stamp = railway.state[0], new_stamp(railway)
    state.suspect_count = 0
    for index in range(state.move_count):
        _suspect(railway, lists, railway.ops[lists.moves[index].op].train, stamp)
    moved = left = state.suspect_count
    gone, index = 0, 0
    while left and index < state.suspect_count:
        train = railway.trains[lists.suspects[index]]
        index += 1
        if railway.ops[train.at].off_line or (train.blocked_by and not train.blocked_by & gone):
            continue
        way_out = walk(railway, lists, lists.suspects[index - 1])
        if way_out == NONE:
            train.blocked_by = _suspect_blockers(railway, lists, stamp)
        else:
            advance(railway, lists, way_out)
            left -= index <= moved
            gone |= train.bit
            train.blocked_by, index = 0, 0
    return left == 0


@inline
def _suspect(railway: Railway, lists: Lists, number: int, stamp: int) -> None:
    state, train = railway.state[0], railway.trains[number]
    if train.listed != stamp and not railway.ops[train.at].off_line:
        train.listed, train.blocked_by = stamp, 0
        lists.suspects[state.suspect_count] = number
        state.suspect_count += 1


@inline
def _suspect_blockers(railway: Railway, lists: Lists, stamp: int) -> int:
    """The trains that stopped the last walk, leaving out those that it got past."""
    ops, blockers = railway.ops, 0
    for reached in range(railway.state[0].reached_count):
        here = ops[lists.reached[reached]]
        for index in range(here.first_successor, here.end_successor):
            after = ops[railway.successor[index]]
            if after.seen == here.seen or (
                not after.off_line
                and ops[railway.successor[after.first_successor]].seen == here.seen
            ):
                continue
            for use in range(after.first_use, after.end_use):
                holder = railway.resources[railway.uses[use].resource].holder
                if holder != NONE and holder != here.train:
                    blockers |= railway.trains[holder].bit
                    _suspect(railway, lists, holder, stamp)
    return blockers


@inner
def _is_next_in_escape(railway: Railway, op: int) -> bool:
    """Whether the escape has this move, and no other train using its resources before it."""
    ops, stamp = railway.ops, new_stamp(railway)
    start = ops[railway.trains[ops[op].train].at]
    if start.off_line or start.escape != op:
        return False
    for use in range(ops[op].first_use, ops[op].end_use):
        railway.resources[railway.uses[use].resource].marked = stamp
    for number in range(len(railway.trains)):
        here = ops[railway.trains[number].at]
        while not here.off_line and here.escape_turn < start.escape_turn:
            here = ops[here.escape]
            for use in range(here.first_use, here.end_use):
                if railway.resources[railway.uses[use].resource].marked == stamp:
                    railway.state[0].blockers |= railway.trains[number].bit
                    return False
    return True

"""Which moves might untie trains that stand in each other's way."""

from policies.dispatch.tables import NONE, Lists, Railway
from policies.dispatch.trial import new_stamp, walk
from policies.kernels.jit import inner


@inner
def list_options(railway: Railway, lists: Lists) -> None:
    """Add the moves worth trying to `lists.options`, the most promising last."""
    first = railway.state[0].option_count
    knot = _tightest_knot(railway, lists)
    railway.state[0].blockers |= knot
    for index in range(railway.state[0].suspect_count):
        train = railway.trains[lists.suspects[index]]
        if train.bit & knot and not railway.ops[train.at].off_line:
            _list_refuges(railway, lists, lists.suspects[index], first)


@inner
def _tightest_knot(railway: Railway, lists: Lists) -> int:
    """Trains that block each other and are blocked by no one else. One of them has to move."""
    count = railway.state[0].suspect_count
    tightest = -1
    for index in range(count):
        train = railway.trains[lists.suspects[index]]
        if railway.ops[train.at].off_line or not train.bit & tightest:
            continue
        knot, before = train.bit, 0
        while knot != before:
            before = knot
            for other in range(count):
                if railway.trains[lists.suspects[other]].bit & knot:
                    knot |= railway.trains[lists.suspects[other]].blocked_by
        tightest = knot
    return tightest


@inner
def _list_refuges(railway: Railway, lists: Lists, train: int, first: int) -> None:
    """The nearest places where others can pass the train; failing those, as far as it can go."""
    ops, start = railway.ops, railway.trains[train].at
    walk(railway, lists, train)
    opposed = _mark_opposing_way(railway, lists, train)
    ops[start].beyond_refuge = False
    furthest, found = start, False
    for index in range(1, railway.state[0].reached_count):
        op = lists.reached[index]
        furthest = max(furthest, op)
        ops[op].beyond_refuge = ops[ops[op].came_from].beyond_refuge
        if not ops[op].beyond_refuge and _is_refuge(railway, op, opposed):
            ops[op].beyond_refuge = found = True
            merit = 1 + _has_spare_track(railway, op) + 2 * (not ops[start].refuge)
            _add_option(railway, lists, op, merit, first)
    if not found and furthest != start:
        _add_option(railway, lists, furthest, 0, first)


@inner
def _mark_opposing_way(railway: Railway, lists: Lists, train: int) -> int:
    """Mark what a train that blocks this one and comes towards it cannot do without."""
    for index in range(railway.state[0].suspect_count):
        other = railway.trains[lists.suspects[index]]
        if not other.bit & railway.trains[train].blocked_by:
            continue
        stamp, opposed = new_stamp(railway), False
        op = railway.ops[other.at]
        while not op.off_line:
            op = railway.ops[railway.successor[op.first_successor]]
            for use in range(op.first_use, op.end_use):
                resource = railway.resources[railway.uses[use].resource]
                if railway.uses[use].needed:
                    resource.marked = stamp
                    opposed |= resource.holder == train
        if opposed:
            return stamp
    return NONE


@inner
def _is_refuge(railway: Railway, op: int, opposed: int) -> bool:
    operation = railway.ops[op]
    for use in range(operation.first_use, operation.end_use):
        resource = railway.resources[railway.uses[use].resource]
        in_the_way = resource.holder != NONE or resource.marked == opposed
        if in_the_way and not railway.uses[use].reserved:
            return False
    return operation.refuge or opposed != NONE


@inner
def _has_spare_track(railway: Railway, op: int) -> bool:
    before = railway.ops[railway.ops[op].came_from]
    for index in range(before.first_successor, before.end_successor):
        other = railway.successor[index]
        if other != op and railway.ops[other].seen == before.seen:
            return True
    return False


@inner
def _add_option(railway: Railway, lists: Lists, op: int, merit: int, first: int) -> None:
    state, options = railway.state[0], lists.options
    if state.option_count == len(options):
        return
    for index in range(first, state.option_count):
        if railway.ops[options[index].op].kind == railway.ops[op].kind:
            return
    index = state.option_count
    while index > first and options[index - 1].merit >= merit:
        options[index].op, options[index].merit = options[index - 1].op, options[index - 1].merit
        index -= 1
    options[index].op, options[index].merit = op, merit
    options[state.option_count].moves = state.move_count
    state.option_count += 1

"""Build the dispatcher's tables: free running times, passing places and equivalent tracks."""

import numpy as np
from numpy.typing import NDArray

from policies.dispatch import tables
from policies.dispatch.tables import Railway, Run, Workspace
from policies.kernels.flat import NEVER, Flat, Ints, owners
from policies.kernels.jit import entry
from policies.kernels.tables import Table, table

_VISITED = 1 << 10


def build_run(flat: Flat) -> Run:
    op_count, train_count = len(flat.train), len(flat.first_op) - 1
    entries, bits = flat.first_op[:-1], np.left_shift(1, np.arange(train_count) % 64)
    uses = {"resource": flat.resource, "release_time": flat.release_time}
    railway = Railway(
        state=table(tables.State, 1),
        ops=_operations(flat),
        successor=np.concatenate((flat.successor, entries)),
        uses=table(tables.Use, len(flat.resource), **uses),
        resources=table(tables.Resource, flat.resource_count),
        trains=table(tables.Train, train_count, entry=entries, bit=bits),
    )
    _time_free_runs(railway)
    _time_entries(railway, _is_timed(flat))
    user = owners(flat.uses_at)
    _find_passing_places(railway, flat, user)
    _find_kinds(railway, flat, user)
    room = op_count + train_count
    return Run(
        railway=railway,
        work=Workspace(
            reached=np.zeros(room, np.int64),
            involved=np.zeros(train_count, np.int64),
            moves=table(tables.Move, room),
            trail=table(tables.Move, room),
            options=table(tables.Option, 2 * room),
            visited=np.zeros(_VISITED, np.int64),
        ),
        needs=_needs(railway, flat, user),
        joining=np.arange(train_count, dtype=np.int64),
        active=np.zeros(train_count, np.int64),
        initial_moves=table(tables.Move, room),
        events=table(tables.Event, op_count),
        rivals=np.zeros(train_count, np.int64),
    )


def _operations(flat: Flat) -> Table[tables.Op]:
    op_count, trains = len(flat.train), np.arange(len(flat.first_op) - 1)
    successors_at = np.concatenate((flat.successors_at, len(flat.successor) + 1 + trains))
    ops = table(
        tables.Op,
        op_count + len(trains),
        train=np.concatenate((flat.train, trains)),
        first_successor=successors_at[:-1],
        end_successor=successors_at[1:],
        first_use=flat.uses_at[:-1],
        end_use=flat.uses_at[1:],
        min_duration=flat.min_duration,
        stands_after=flat.stands_after,
        restart=flat.restart,
        start_lb=flat.start_lb,
        start_ub=flat.start_ub,
        earliest=np.full(op_count, NEVER),
        running=np.full(op_count, NEVER),
    )
    ops["off_line"][:] = (ops["first_use"] == ops["end_use"]) | (np.diff(successors_at) == 0)
    ops["step"][op_count:] = -1
    return ops


def _is_timed(flat: Flat) -> Ints:
    """By operation: whether a later start can cost more, or be too late."""
    timed = flat.start_ub < NEVER
    costed = owners(flat.costs_at)
    timed[costed[(flat.coeff > 0) | (flat.threshold > flat.start_lb[costed])]] = True
    return timed.astype(np.int64)


@entry
def _time_free_runs(railway: Railway) -> None:
    ops = railway.ops
    for number in range(len(railway.trains)):
        first = ops[railway.trains[number].entry]
        first.earliest, first.running = first.start_lb, 0
    for number in range(len(ops) - len(railway.trains)):
        op = ops[number]
        for index in range(op.first_successor, op.end_successor):
            after = ops[railway.successor[index]]
            after.step = max(after.step, op.step + 1)
            after.running = min(after.running, op.running + op.min_duration)
            after.earliest = min(after.earliest, max(after.start_lb, op.earliest + op.min_duration))


@entry
def _time_entries(railway: Railway, timed: Ints) -> None:
    for number in range(len(timed) - 1, -1, -1):
        op = railway.ops[number]
        op.enter_at = op.start_lb
        if op.off_line or timed[number]:
            continue
        op.transient = op.min_duration == 0
        leaves = NEVER
        for index in range(op.first_successor, op.end_successor):
            after = railway.ops[railway.successor[index]]
            leaves = min(leaves, after.enter_at if after.transient else after.start_lb)
        op.enter_at = max(op.start_lb, leaves - op.min_duration)


def _find_passing_places(railway: Railway, flat: Flat, user: Ints) -> None:
    """A use is needed if all operations of its step share it, and no path skips that step."""
    ops, count = railway.ops, len(flat.train)
    step = flat.first_op[flat.train] + ops["step"][:count]
    leaps = np.bincount(np.repeat(step, np.diff(flat.successors_at)) + 1, minlength=count)
    skipped = np.cumsum(leaps - np.bincount(step[flat.successor], minlength=count)) > 0
    pairs = step[user] * flat.resource_count + flat.resource
    _, pair, sharers = np.unique(pairs, return_inverse=True, return_counts=True)
    needed = (sharers[pair] >= np.bincount(step)[step[user]]) & ~skipped[step[user]]
    railway.uses["needed"][:] = needed
    railway.uses["reserved"][:] = reserved = _is_reserved(flat, user)
    ops["passable"][:] = np.bincount(user[needed & ~reserved], minlength=len(ops)) == 0
    is_track = np.zeros(flat.resource_count, np.bool_)
    is_track[flat.resource[ops["passable"][user] & ~reserved]] = True
    _find_outside(railway, flat, np.bincount(user[reserved], minlength=count))
    ops["station"][:] = ops["passable"] | ops["outside"]
    ops["station"][user[is_track[flat.resource]]] = True


def _find_outside(railway: Railway, flat: Flat, reservations: Ints) -> None:
    """A train that keeps all it holds at its entry frees nothing by moving on."""
    outside, entries = railway.ops["outside"], flat.first_op[:-1]
    outside[:] = railway.ops["off_line"]
    entries = entries[~outside[entries]]
    after = flat.successor[flat.successors_at[entries]]
    outside[entries] = reservations[after] == np.diff(flat.uses_at)[entries]


def _is_reserved(flat: Flat, user: Ints) -> NDArray[np.bool_]:
    """By use: whether the train has the resource at its entry, and here has another as well."""
    pairs = flat.train[user] * flat.resource_count + flat.resource
    from_entry = np.isin(pairs, pairs[user == flat.first_op[flat.train[user]]])
    has_another = np.bincount(user[~from_entry], minlength=len(flat.train)) > 0
    return np.logical_and(from_entry, has_another[user])


def _hash(values: Ints) -> Ints:
    """Hashes that may be added up."""
    mixed = (values + 1) * 0x2545F4914F6CDD1D
    mixed = (mixed ^ (mixed >> 29)) * 0x5851F42D4C957F2D
    return mixed ^ (mixed >> 32)


def _find_kinds(railway: Railway, flat: Flat, user: Ints) -> None:
    place = _hash(flat.first_op[flat.train] + railway.ops["step"][: len(flat.train)])
    resource_kind = np.zeros(flat.resource_count, np.int64)
    np.add.at(resource_kind, flat.resource, place[user])
    np.add.at(place, user, _hash(resource_kind)[flat.resource])
    railway.ops["kind"][: len(place)] = _hash(place)


def _needs(railway: Railway, flat: Flat, user: Ints) -> Table[tables.Need]:
    needed = np.flatnonzero(railway.uses["needed"])
    op, resource = user[needed], flat.resource[needed]
    order = np.lexsort((railway.ops["earliest"][op], resource))
    bounds = np.searchsorted(resource[order], np.arange(flat.resource_count + 1))
    railway.resources["first_need"][:], railway.resources["end_need"][:] = bounds[:-1], bounds[1:]
    columns = {field: railway.ops[field][op[order]] for field in ("train", "step", "earliest")}
    return table(tables.Need, len(order), op=op[order], **columns)

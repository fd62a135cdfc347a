"""What can be known about a problem before any train moves."""

import numpy as np

from policies.dispatch import tables
from policies.dispatch.tables import Lists, Railway, Run, Table, table
from policies.kernels.flat import NEVER, Flat, Ints
from policies.kernels.jit import entry

_VISITED = 1 << 12


def survey(flat: Flat) -> Run:
    op_count, train_count = len(flat.train), len(flat.first_op) - 1
    railway = Railway(
        state=table(1, tables.STATE),
        ops=_operations(flat),
        successor=np.concatenate((flat.successor, flat.first_op[:-1])),
        uses=table(len(flat.resource), tables.USE),
        resources=table(flat.resource_count, tables.RESOURCE),
        trains=table(train_count, tables.TRAIN),
    )
    railway.uses["resource"], railway.uses["release_time"] = flat.resource, flat.release_time
    railway.trains["entry"] = flat.first_op[:-1]
    railway.trains["bit"] = np.left_shift(1, np.arange(train_count) % 64)
    _time_free_runs(railway)
    _time_entries(railway, _is_timed(flat))
    user = np.repeat(np.arange(op_count), np.diff(flat.uses_at))
    _find_refuges(railway, flat, user)
    _find_kinds(railway, flat, user)
    room = op_count + train_count
    return Run(
        railway=railway,
        lists=Lists(
            reached=np.zeros(room, np.int64),
            suspects=np.zeros(train_count, np.int64),
            moves=table(room, tables.MOVE),
            trail=table(room, tables.MOVE),
            options=table(room + _VISITED, tables.OPTION),
            visited=np.zeros(_VISITED, np.int64),
        ),
        needs=_needs(railway, flat, user),
        joining=np.arange(train_count, dtype=np.int64),
        active=np.zeros(train_count, np.int64),
        opening=table(room, tables.MOVE),
        events=table(op_count, tables.EVENT),
        rivals=np.zeros(train_count, np.int64),
    )


def _operations(flat: Flat) -> Table:
    op_count, train_count = len(flat.train), len(flat.first_op) - 1
    ops = table(op_count + train_count, tables.OPERATION)
    real, unstarted = ops[:op_count], ops[op_count:]
    for field in ("train", "min_duration", "start_lb", "start_ub"):
        real[field] = getattr(flat, field)
    real["first_successor"], real["end_successor"] = flat.successors_at[:-1], flat.successors_at[1:]
    real["first_use"], real["end_use"] = flat.uses_at[:-1], flat.uses_at[1:]
    real["off_line"] = (np.diff(flat.uses_at) == 0) | (np.diff(flat.successors_at) == 0)
    real["earliest"] = real["running"] = NEVER
    unstarted["train"] = np.arange(train_count)
    unstarted["first_successor"] = len(flat.successor) + np.arange(train_count)
    unstarted["end_successor"] = unstarted["first_successor"] + 1
    unstarted["off_line"] = unstarted["refuge"] = unstarted["station"] = True
    unstarted["step"] = -1
    return ops


def _is_timed(flat: Flat) -> Ints:
    """By operation: whether a later start can cost more, or be too late."""
    timed = flat.start_ub < NEVER
    costed = np.repeat(np.arange(len(timed)), np.diff(flat.costs_at))
    timed[costed[(flat.coeff > 0) | (flat.threshold > flat.start_lb[costed])]] = True
    return timed.astype(np.int64)


@entry
def _time_free_runs(railway: Railway) -> None:
    ops = railway.ops
    for train in railway.trains:
        first = ops[train.entry]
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


def _find_refuges(railway: Railway, flat: Flat, user: Ints) -> None:
    """A use is needed if all operations of its step share it, and no path skips that step."""
    op_count = len(flat.train)
    ops = railway.ops[:op_count]
    step = flat.first_op[flat.train] + ops["step"]
    leaps = np.bincount(np.repeat(step, np.diff(flat.successors_at)) + 1, minlength=op_count)
    skipped = np.cumsum(leaps - np.bincount(step[flat.successor], minlength=op_count)) > 0
    pairs = step[user] * flat.resource_count + flat.resource
    _, pair, sharers = np.unique(pairs, return_inverse=True, return_counts=True)
    needed = (sharers[pair] >= np.bincount(step)[step[user]]) & ~skipped[step[user]]
    railway.uses["needed"] = needed
    refuge = np.bincount(user[needed], minlength=op_count) == 0
    station_track = np.zeros(flat.resource_count, np.bool_)
    station_track[flat.resource[refuge[user]]] = True
    ops["refuge"] = refuge
    ops["station"] = refuge | (np.bincount(user[station_track[flat.resource]], None, op_count) > 0)


def scramble(values: Ints) -> Ints:
    """Hashes that may be added up."""
    mixed = (values + 1) * 0x2545F4914F6CDD1D
    mixed = (mixed ^ (mixed >> 29)) * 0x5851F42D4C957F2D
    return mixed ^ (mixed >> 32)


def _find_kinds(railway: Railway, flat: Flat, user: Ints) -> None:
    place = scramble(flat.first_op[flat.train] + railway.ops["step"][: len(flat.train)])
    resource_kind = np.zeros(flat.resource_count, np.int64)
    np.add.at(resource_kind, flat.resource, place[user])
    np.add.at(place, user, scramble(resource_kind)[flat.resource])
    railway.ops["kind"][: len(place)] = scramble(place)


def _needs(railway: Railway, flat: Flat, user: Ints) -> Table:
    needed = np.flatnonzero(railway.uses["needed"])
    op, resource = user[needed], flat.resource[needed]
    order = np.lexsort((railway.ops["earliest"][op], resource))
    needs = table(len(order), tables.NEED)
    needs["op"] = op[order]
    for field in ("train", "step", "earliest", "running"):
        needs[field] = railway.ops[field][op[order]]
    bounds = np.searchsorted(resource[order], np.arange(flat.resource_count + 1))
    railway.resources["first_need"], railway.resources["end_need"] = bounds[:-1], bounds[1:]
    return needs

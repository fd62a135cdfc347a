"""The dispatcher's data: a few tables of records, which compiled code passes around cheaply.

Operations are numbered as in `Flat`. After them comes one more for each train, which stands for
"not started yet". A set of trains is a 64-bit mask; where trains share a bit, the only harm is
that one is looked at sooner than it need be.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from policies.kernels.flat import Ints

Table: TypeAlias = Any

NONE = -1


def table(size: int, fields: tuple[str, ...]) -> Table:
    return np.zeros(size, [(field, np.int64) for field in fields])


OPERATION = (
    "first_successor",
    "end_successor",
    "first_use",
    "end_use",
    "off_line",  # holds nothing, or is the exit
    "seen",  # the walk that last came here
    "came_from",  # ... and from which operation
    "escape",  # the next operation on the train's proven way out
    "escape_turn",  # ... and that move's place among those of all trains, the lowest first
    "train",
    "step",  # alternative tracks have the same step
    "min_duration",
    "start_lb",
    "start_ub",
    "earliest",  # start, if the train is never in anyone's way
    "running",  # least time from the entry to here
    "enter_at",  # a train from off the line has no reason to come sooner
    "transient",  # a train from off the line comes only if it can go straight on
    "refuge",  # holds nothing that the train could not also do without
    "station",  # is a refuge to this or another train
    "beyond_refuge",
    "kind",  # a hash, the same for tracks that every train can use alike
)
USE = ("resource", "release_time", "needed")  # needed: whichever track the train takes
RESOURCE = ("holder", "free_at", "left_by", "first_need", "end_need", "marked")
NEED = ("train", "op", "step", "earliest", "running")
TRAIN = (
    "at",
    "bit",
    "ready",  # since when it could have moved on
    "wake",  # when to look at it again, unless a train of `waits_on` moves first
    "waits_on",
    "held_for",  # the operation that another train must reach first
    "given_up",  # the trains that it has waited for in vain, here
    "way",  # the operation that it has been offered
    "joins",  # when it first needs attention
    "entry",
    "blocked_by",
    "listed",
    "no_rival",
)
MOVE = ("op", "before", "trail_size")
OPTION = ("op", "moves", "merit")
EVENT = ("op", "time")
STATE = (
    "now",
    "event_count",
    "joined",
    "active_count",
    "just_moved",
    "hold_count",
    "waited",  # seconds that trains have stood although they were ready
    "stalled_at",
    "stamp",  # grows with every walk and list, so that old marks need no wiping
    "turn",
    "positions",  # a hash of where the trains have been moved in trial
    "blockers",
    "reached_count",
    "suspect_count",
    "move_count",
    "trail_size",
    "option_count",
    "opening_size",
    "rival_count",
)


class Lists(NamedTuple):
    """Working space for the search for a way out."""

    reached: Ints
    suspects: Ints
    moves: Table
    trail: Table
    options: Table
    visited: Ints


class Railway(NamedTuple):
    state: Table  # one record
    ops: Table
    successor: Ints
    uses: Table
    resources: Table
    trains: Table


class Run(NamedTuple):
    """A railway, and all that is needed to run its trains from the start, again and again."""

    railway: Railway
    lists: Lists
    needs: Table  # by resource, the earliest first
    joining: Ints  # all trains, in the order in which they need attention
    active: Ints
    opening: Table  # the way out for the trains that start on the line
    events: Table
    rivals: Ints

"""The dispatcher's tables. Times and durations are in seconds.

Operations are numbered as in `Flat`. After them comes one more for each train, which stands for
"not started yet". A set of trains is a 64-bit mask. Where trains share a bit, one may be looked at
sooner than it need be, or be overlooked as a rival; no plan becomes invalid by it.
"""

from typing import NamedTuple

from policies.kernels.flat import Ints
from policies.kernels.tables import Index, Table

NONE = -1


class Op:
    first_successor: Index
    end_successor: Index
    first_use: Index
    end_use: Index
    train: Index
    step: Index  # its place along the train's run; the same for alternative tracks
    came_from: Index  # in the last path search that came here
    safe_next: Index  # the next operation of the train in the safe sequence
    safe_order: int  # the place of that move among those of all trains, the lowest first
    seen: int  # the stamp of the last path search that came here
    off_line: bool  # holds nothing, or is the exit
    outside: bool  # off the line, or an entry that holds only reservations
    transient: bool  # a train from outside comes only if it can go straight on
    passable: bool  # others can pass here: each resource that it holds has an alternative
    station: bool  # holds a track that is a passing place for some train
    beyond_loop: bool  # in the last path search
    kind: int  # a hash, the same for tracks that every train can use alike
    min_duration: int
    stands_after: int  # a longer wait for it costs the `restart`
    restart: int
    start_lb: int
    start_ub: int
    earliest: int  # start, if no other train is ever in the way
    running: int  # the least time from the entry to here
    enter_at: int  # a train from outside has no reason to come sooner


class Use:
    resource: Index
    needed: bool  # whichever track the train takes
    reserved: bool  # from the start, such as a route that is set; not where the train stands
    release_time: int


class Resource:
    holder: Index
    left_by: Index
    first_need: Index
    end_need: Index
    free_at: int
    marked: int  # a stamp


class Need:
    op: Index
    train: Index
    step: Index
    earliest: int


class Train:
    entry: Index
    at: Index
    way: Index  # the operation that it has been offered
    held_for: Index  # the operation that a rival must start first
    gives_up_at: int  # ... unless it has not come by then
    entering: bool  # its way goes straight on through transient operations
    bit: int
    joins: int  # when it first becomes active
    ready: int  # since when it could have moved on
    wake: int  # when to look at it again, unless a train of `waits_on` moves first
    waits_on: int
    awaited: int  # the trains that it has already been held for, here
    blocked_by: int  # in its last path search
    failed_on: int  # a hash of the blockage in which its last search ran out of trials
    failed_with: int  # ... and the trains that it met
    listed: int  # a stamp
    no_rival: int  # a stamp


class Move:
    op: Index
    before: Index
    trail_size: Index


class Option:
    op: Index
    moves: Index  # how many moves had been made when it was found
    score: int


class Event:
    op: int
    time: int


class State:
    now: int
    event_count: int
    joined: int
    active_count: int
    just_moved: int
    hold_count: int
    rival_count: int
    through_at: int  # when the train whose rivals those are would reach its next passing place
    waited: int  # seconds that trains have stood although they were ready
    stalled_at: int  # the event count when all trains last waited for each other
    stamp: int  # grows with every path search and list, so that old marks need no clearing
    turn: int  # the lowest `safe_order` of the safe sequence
    positions: int  # a hash of where all trains are
    blockers: int
    reached_count: int
    involved_count: int
    move_count: int
    trail_size: int
    option_count: int
    initial_count: int


class Railway(NamedTuple):
    state: Table[State]  # one row
    ops: Table[Op]
    successor: Ints
    uses: Table[Use]
    resources: Table[Resource]
    trains: Table[Train]


class Workspace(NamedTuple):
    """Working space for the search for a way out."""

    reached: Ints  # operations, by the last path search
    involved: Ints  # the trains that were moved on trial, and those in their way
    moves: Table[Move]  # as made on trial, each over several operations
    trail: Table[Move]  # the same, operation by operation
    options: Table[Option]
    visited: Ints


class Run(NamedTuple):
    """A railway, and all that is needed to run its trains from the start, again and again."""

    railway: Railway
    work: Workspace
    needs: Table[Need]  # by resource, the earliest first
    joining: Ints  # all trains, in the order in which they become active
    active: Ints
    initial_moves: Table[Move]  # the way out for the trains that start on the line
    events: Table[Event]
    rivals: Ints

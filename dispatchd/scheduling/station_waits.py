"""A train that has to wait does so in a station rather than at a block signal."""

from collections.abc import Sequence

from dispatchd.railway import occupation
from dispatchd.railway.occupation import OUTSIDE
from dispatchd.railway.sections import Resource
from dispatchd.railway.settings import OperationSettings
from dispatchd.scheduling.situation import TrainPath
from dispatchd.scheduling.timed_path import Entry


def wait_in_stations(
    operation: OperationSettings,
    paths: Sequence[TrainPath],
    entries: Sequence[list[Entry]],
    moves: Sequence[tuple[int, int]],
) -> None:
    """Move each wait back to the station before, as far as that delays nobody.

    `moves` has each index and stage in an order in which they can be made.
    """
    wanted_at: dict[Resource, tuple[int, int]] = {}
    for number, stage in reversed(moves):
        path, own = paths[number], entries[number]
        entry = own[stage]
        left, entered = own[stage - 1].option.takes if stage else OUTSIDE, entry.option.takes
        spare = own[stage + 1].time - own[stage + 1].ready if stage + 1 < len(path.stages) else 0
        if spare and _is_movable(path, stage) and not _costs_more(path, own, stage):
            releases = occupation.released(operation, left, entered)
            releases += [(k.resource, k.release_s) for k in path.reservations if k.until == stage]
            time = entry.time + spare
            for resource, release_s in releases:
                wanted, by = wanted_at.get(resource, (0, number))
                time = time if by == number else min(time, wanted - release_s)
            own[stage] = entry = entry._replace(time=max(time, entry.time))
        for resource in entered.holds + occupation.locks(left, entered):
            wanted_at[resource] = entry.needed, number


def _is_movable(path: TrainPath, stage: int) -> bool:
    """Whether the train could enter this stage later by waiting in a station still ahead of it."""
    here = path.stages[stage]
    if not path.is_ahead(stage):
        return False
    if stage == 0:
        return path.formed_by is None
    if here.can_stand or (here.link is None and path.run.call(here.step).stop):
        return False
    return path.is_ahead(_departure(path, stage))


def _departure(path: TrainPath, stage: int) -> int:
    """The stage with which the train leaves the station before one."""
    here = path.stages[stage]
    return path.stage_of(path.run.departure_step(here.step - (here.link is None)))


def _costs_more(path: TrainPath, entries: Sequence[Entry], stage: int) -> bool:
    """Whether, by physics, a stop in the station before loses more than the plan allows for."""
    if not (stage and path.run.performance):
        return False
    arrival = path.stage_of(path.run.arrival_step(path.stages[stage + 1].step))
    stood = (n for n in range(stage + 1, arrival + 1) if entries[n].has_stood)
    allowed_s = max((path.stages[n - 1].restart_s for n in stood), default=0)
    return path.stages[_departure(path, stage) - 1].restart_s > allowed_s

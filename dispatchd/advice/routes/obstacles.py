"""What stands in the way of a route, by the live state and the plan in force."""

from typing import NamedTuple

from dispatchd.advice.routes.section_order import SectionOrder, moves_of
from dispatchd.live.decisions import Move
from dispatchd.live.occupancy import Holder, Occupant
from dispatchd.live.progress import Progress
from dispatchd.live.state import LiveState
from dispatchd.railway.clock import hhmm
from dispatchd.railway.run import RunId
from dispatchd.railway.sections import Section
from dispatchd.railway.wording import phrase


class Obstacle(NamedTuple):
    text: str
    ahead: tuple[Move, ...] = ()


def find_obstacle(
    state: LiveState, section_order: SectionOrder, progress: Progress, step: int
) -> Obstacle | None:
    """Why the route into a step cannot be set now, or None if it can."""
    moves, runs = moves_of(progress, step), state.register.runs
    if any(move not in section_order.slots for move in moves):
        return Obstacle(phrase("it is not within the plan's horizon yet"))
    ahead = tuple(
        dict.fromkeys(each for move in moves for each in section_order.ahead_of(move, runs))
    )
    for move in moves:
        if text := on_the_track(state, progress, move.step, section_order.slots[move].section):
            return Obstacle(text, ahead)
    if ahead:
        return Obstacle(
            phrase("{train} goes first", train=runs[ahead[0].run].run.train.label), ahead
        )
    slot, run = section_order.slots[moves[-1]], progress.run
    if slot.is_waived:
        return Obstacle(
            phrase("the reports leave no way into {section}", section=slot.section.name)
        )
    ready = run.steps[step].due + progress.lateness(step, state.now)
    lead_s = state.area.settings.advice.route_lead_s
    if run.is_departure(step) and slot.time > max(ready, state.now) + lead_s:
        return Obstacle(phrase("the plan holds it here"))
    return None


def on_the_track(state: LiveState, progress: Progress, step: int, section: Section) -> str:
    """Why the reports forbid a route into a section, whatever the plan says.

    None leads into a section that is closed, occupied or set for another train, except to join a
    portion there. None leads towards an opposing train, or one that is not accounted for.
    """
    run, closed = progress.run, state.incidents.closed(state.now)
    link, station = run.steps[step].link, run.call(step).station
    line = link.blocks_from(station, section.track) if link else ()
    for each in dict.fromkeys((section, *line)):
        if each in closed:
            return phrase("{section} is closed", section=each.name)
        for holder, occupant in state.occupancy.occupants(each).items():
            if holder == run.id or (not link and holder in state.units.partners(progress, step)):
                continue
            if each == section or not _runs_ahead(state, holder, occupant, each, station):
                time = hhmm(occupant.since, state.area.zone)
                return phrase(
                    "{section} was last reported occupied by {train}, at {time}",
                    section=each.name,
                    train=holder.train,
                    time=time,
                )
    wanted = {section, *line}
    with_routes = [each for each in state.register.runs.values() if each.routes]
    for other in [each for each in with_routes if not wanted.isdisjoint(each.routes.values())]:
        for at, each in other.routes.items() if other.run.id != run.id else ():
            is_opposed = each in line and other.run.call(at).station != station
            if is_opposed or (
                each == section
                and (link or other.run.id not in state.units.partners(progress, step))
            ):
                return phrase(
                    "{section} is set for {train}", section=each.name, train=other.run.train.label
                )
    return ""


def _runs_ahead(
    state: LiveState, holder: Holder, occupant: Occupant, block: Section, station: str
) -> bool:
    """Whether the train in a block is known to be moving away from a station."""
    other = state.register.runs.get(holder) if isinstance(holder, RunId) else None
    if other is None or not (occupant.until or state.tracker.is_planned_in(holder, block)):
        return False
    entered = [step for step, passage in other.passed.items() if passage.section == block]
    return bool(entered) and other.run.call(max(entered)).station == station

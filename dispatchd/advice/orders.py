"""Advice on the order of two trains, in a dispatcher's words."""

from collections.abc import Mapping

from dispatchd.advice.advice import (
    Advice,
    Alternative,
    Effect,
    buffer_text,
    deadline_text,
    until_text,
)
from dispatchd.advice.claims import claim
from dispatchd.advice.headways import Headways
from dispatchd.advice.meetings import Meeting, passing_during
from dispatchd.advice.pricing import Price
from dispatchd.live.decisions import Order
from dispatchd.railway.clock import duration_text
from dispatchd.railway.priority import Score, rank
from dispatchd.railway.run import Run, RunId
from dispatchd.railway.wording import joined, phrase, sentences
from dispatchd.scheduling.situation import Situation

_NO_SLACK_S = 10


def order_advice(headways: Headways, meeting: Meeting, price: Price | None) -> Advice:
    schedule, situation = headways.schedule, headways.schedule.situation
    first, second = situation.paths[meeting.first].run, situation.paths[meeting.second].run
    entries = schedule.entries[meeting.second]
    until = entries[meeting.stage + 1].time
    left, wanted = _buffer(headways, meeting)
    slack = headways.slack(meeting.second, meeting.stage)
    # Behind a train that is held until further notice, neither has a length.
    buffer = left if schedule.is_shown(until + left) else None
    slack = slack if slack and schedule.is_shown(until + slack[0]) else None
    text = sentences(
        instruction=joined(
            " ", [*_instruction(headways, meeting), _no_choice(situation, meeting, price)]
        ),
        **(
            _saving(situation, price)
            if price and situation.find(meeting.order.first) is not None
            else {}
        ),
        deadline=deadline_text(meeting.decide_by, situation.area.zone),
        buffer="" if buffer is None else _buffer_text(buffer, wanted),
        slack=_slack_text(second, slack and (slack[0], situation.paths[slack[1]].run)),
    )
    other_order = phrase("Let {train} go first.", train=second.train.label)
    action = {"opposing": "move_crossing"}.get(meeting.kind, "reorder")
    return Advice(
        id=meeting.id,
        action=action if meeting.reordered else "hold",
        trains=(second.id.train, first.id.train),
        runs=(second.id, first.id),
        station=_station(headways, meeting),
        decide_by=meeting.decide_by,
        text=text,
        accept=Effect(meeting.order, arrival=_arrival_order(headways, meeting)),
        reject=Effect(meeting.contested.reversed()),
        track=entries[meeting.stage].option.section.track,
        until=until if meeting.hold_s and schedule.is_shown(until) else None,
        saves_s=price.delay_s if price else 0,
        buffer_s=buffer,
        buffer_wanted_s=wanted,
        slack_s=slack[0] if slack else None,
        alternative=price and Alternative(other_order, price.delay_s),
        points=_points(headways, meeting),
    )


def _station(headways: Headways, meeting: Meeting) -> str:
    path = headways.schedule.situation.paths[meeting.second]
    return path.run.call(path.stages[meeting.stage].step).station


def _arrival_order(headways: Headways, meeting: Meeting) -> Order | None:
    """Where the other train later takes the track by which the held one has yet to come."""
    coming = headways.reaching(meeting.second, meeting.stage)
    passing = coming and headways.over(meeting.first, coming.track)
    if coming and passing and passing.enter > coming.enter and coming.stages.start:
        return Order(coming.departure, passing.departure)
    return None


def _instruction(headways: Headways, meeting: Meeting) -> list[str]:
    """The act, and then what follows from it."""
    schedule, area = headways.schedule, headways.schedule.situation.area
    first, second = (schedule.situation.paths[n].run for n in (meeting.first, meeting.second))
    entries = schedule.entries[meeting.second]
    ahead, held = first.train.label, second.train.label
    here = area.station_name(_station(headways, meeting))
    crosses = meeting.reordered and meeting.kind == "opposing"
    overtakes = meeting.reordered and meeting.kind == "following"
    usual = crosses and _timetabled_crossing(first, second, meeting.order.second.step)
    instead = area.station_name(usual) if usual else ""
    names = {"train": held, "other": ahead, "station": here}
    if crosses and not meeting.hold_s and instead:
        return [
            phrase(
                "Cross {train} and {other} at {station} instead of {usual}.", **names, usual=instead
            )
        ]
    if crosses and not meeting.hold_s:
        return [phrase("Cross {train} and {other} at {station}.", **names)]
    if overtakes and not meeting.hold_s:
        return [phrase("Send {other} ahead of {train} from {station}.", **names)]
    time = entries[meeting.stage + 1].time
    until = until_text(time if schedule.is_shown(time) else None, area.zone)
    track = entries[meeting.stage].option.section.track
    passing = (
        each.path for each in passing_during(headways, meeting) if each.path != meeting.first
    )
    others = ", ".join(schedule.situation.paths[number].run.train.label for number in passing)
    return [
        phrase(
            "Hold {train} at {station} track {track} {until} for {other}.",
            **names,
            track=track,
            until=until,
        ),
        phrase("They cross there instead of {usual}.", usual=instead) if instead else "",
        phrase("{train} goes ahead.", train=ahead) if overtakes and not others else "",
        phrase("The hold also lets by {trains}.", trains=others) if others else "",
    ]


def _timetabled_crossing(first: Run, second: Run, step: int) -> str | None:
    """The first station ahead of `second` that it was not meant to leave before `first` came."""
    arrivals = {call.station: first.arrival(n) for n, call in enumerate(first.train.calls)}
    calls = second.train.calls
    for number in range(second.steps[step].call + 1, len(calls)):
        station = calls[number].station
        onward = number + 1 < len(calls) and calls[number + 1].station in arrivals
        if station in arrivals and arrivals[station] <= second.departure(number) and onward:
            return station
    return None


def _no_choice(situation: Situation, meeting: Meeting, price: Price | None) -> str:
    if situation.find(meeting.order.first) is None:
        return phrase(
            "{train} is on its way.", train=situation.paths[meeting.first].run.train.label
        )
    return "" if price else phrase("No plan with the other order was found.")


def _saving(situation: Situation, price: Price) -> dict[str, str]:
    """One sentence, under the name of its part of the card."""
    duration = duration_text(price.delay_s)
    if price.delay_s > 0:
        return {"saving": phrase("Saves {duration}.", duration=duration)}
    gains = {run: change for run, change in price.changes_s.items() if change > 0}
    losses = {run: -change for run, change in price.changes_s.items() if change < 0}
    if gains:
        gain, loss = _share(situation, gains), _share(situation, losses)
        return {
            "who_pays": phrase("By priority, saves {gain} and adds {loss}.", gain=gain, loss=loss)
        }
    if price.delay_s:
        return {
            "other_order": phrase("The other order has {duration} less delay.", duration=duration)
        }
    return {"other_order": phrase("The other order has the same delay.")}


def _share(situation: Situation, seconds: Mapping[RunId, int]) -> str:
    """The train with the largest part, and the sum over all."""
    run = max(seconds, key=seconds.__getitem__)
    progress = situation.snapshot.runs.get(run)
    label = progress.run.train.label if progress else run.train
    duration = duration_text(sum(seconds.values()))
    if len(seconds) > 1:
        return phrase("{duration} for {train} and others", duration=duration, train=label)
    return phrase("{duration} for {train}", duration=duration, train=label)


def _buffer(headways: Headways, meeting: Meeting) -> tuple[int, int]:
    """The held train has to be off the line that it came by before the other takes it. Where it
    is in the station already, the buffer is the one behind the other train."""
    coming = headways.reaching(meeting.second, meeting.stage)
    passing = coming and headways.over(meeting.first, coming.track)
    if coming and passing and passing.enter > coming.enter:
        return headways.buffer_s(coming, passing), headways.wanted_s(meeting.second, meeting.first)
    going = headways.leaving(meeting.second, meeting.stage)
    gone = going and headways.over(meeting.first, going.track)
    follows = going and gone and gone.enter < going.enter
    buffer = headways.buffer_s(gone, going) if going and gone and follows else 0
    return buffer, headways.wanted_s(meeting.first, meeting.second)


def _buffer_text(buffer: int, wanted: int) -> str:
    return phrase(
        "Leaves {buffer} where {wanted} is wanted.",
        buffer=buffer_text(buffer),
        wanted=duration_text(wanted),
    )


def _slack_text(held: Run, slack: tuple[int, Run] | None) -> str:
    if slack is None:
        return ""
    seconds, other = slack
    names = {"train": held.train.label, "other": other.train.label}
    if seconds < _NO_SLACK_S:
        return phrase("Any more delay to {train} passes to {other}.", **names)
    loss = duration_text(seconds)
    return phrase(
        "{train} can lose {duration} more before it delays {other}.", **names, duration=loss
    )


def _points(headways: Headways, meeting: Meeting) -> tuple[Score, ...]:
    snapshot = headways.schedule.situation.snapshot
    moves = meeting.contested.first, meeting.contested.second
    claims = [claim(snapshot.area, snapshot.runs[run], step, snapshot.now) for run, step in moves]
    return tuple(rank(claims, snapshot.area.settings.priority))

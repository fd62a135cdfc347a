"""Whether to hold a train for a late feeder, and what either choice costs."""

from collections.abc import Callable
from typing import NamedTuple

from dispatchd.advice.advice import Advice, Alternative, Effect, advice_id, deadline_text
from dispatchd.live.decisions import Order
from dispatchd.railway.clock import duration_text, hhmm
from dispatchd.railway.train import Connection
from dispatchd.railway.wording import joined, phrase, sentences
from dispatchd.scheduling.connections import connections
from dispatchd.scheduling.schedule import Schedule

Held = frozenset[Order]


class Threat(NamedTuple):
    """A connection that is lost unless the train waits."""

    connection: Connection
    order: Order
    ready: int
    until: int
    costs_s: int
    """The train delay that waiting adds, in all."""


def weigh(plan_with: Callable[[Held], Schedule], before: Held) -> tuple[Held, list[Threat]]:
    """Hold each threatened connection that costs no more than it is worth."""
    held, threats = Held(), []
    schedule = plan_with(held)
    snapshot = schedule.situation.snapshot
    rules = snapshot.area.settings.advice
    for connection, order in connections(snapshot):
        arrival, departure = schedule.time_of(order.first), schedule.time_of(order.second)
        if arrival is None or departure is None or not schedule.situation.find(order.second):
            continue
        if (
            arrival + order.gap_s <= departure
            or departure > snapshot.now + rules.lookahead_min * 60
        ):
            continue
        waiting = plan_with(held | {order})
        until = waiting.time_of(order.second) or departure
        threat = Threat(connection, order, departure, until, round(waiting.delay - schedule.delay))
        threats.append(threat)
        verdicts = [snapshot.decisions.get(_id(threat, holds)) for holds in (True, False)]
        worth = connection.worth_s + rules.min_gain_s * (order in before)
        wanted = verdicts[0].accepted if verdicts[0] else threat.costs_s <= worth
        wanted = not verdicts[1].accepted if verdicts[1] else wanted
        if wanted and not waiting.waived and waiting.is_shown(until):
            held, schedule = held | {order}, waiting
    return held, threats


def _id(threat: Threat, holds: bool) -> str:
    return advice_id("connection", holds, threat.connection.station, *threat.order.runs)


def connection_advice(schedule: Schedule, threat: Threat, holds: bool) -> Advice:
    snapshot, connection = schedule.situation.snapshot, threat.connection
    feeder, train = (snapshot.runs[run].run.train.label for run in threat.order.runs)
    station, zone = snapshot.area.station_name(connection.station), snapshot.area.zone
    costs = phrase(
        "Holding costs {cost} of train delay; breaking counts as {worth}.",
        cost=duration_text(threat.costs_s),
        worth=duration_text(connection.worth_s),
    )
    names = {"train": train, "station": station, "feeder": feeder}
    hold = phrase(
        "Hold {train} at {station} until {time} for passengers from {feeder}.",
        **names,
        time=hhmm(threat.until, zone),
    )
    leave = phrase("Let {train} leave {station} without the passengers from {feeder}.", **names)
    instruction = joined(" ", [hold if holds else leave, costs])
    saves = -threat.costs_s if holds else threat.costs_s
    return Advice(
        id=_id(threat, holds),
        action="hold_connection" if holds else "break_connection",
        trains=(connection.train, connection.feeder),
        runs=threat.order.runs[::-1],
        station=connection.station,
        decide_by=threat.ready,
        text=sentences(instruction=instruction, deadline=deadline_text(threat.ready, zone)),
        accept=Effect(),
        reject=Effect(),
        until=threat.until if holds else None,
        saves_s=saves,
        alternative=Alternative(leave if holds else hold, saves),
        needs_act=holds,
    )

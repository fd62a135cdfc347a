"""Reports that change what a train will do: delays, new facts, extra trains, cancellations."""

from dataclasses import replace
from datetime import timedelta

from dispatchd.events import Cancellation, DelayReport, RefusedEventError, TrainFacts
from dispatchd.live import diversions, matching
from dispatchd.live.progress import Delay, Progress
from dispatchd.live.rerouting import rerouted
from dispatchd.railway.area import Area
from dispatchd.railway.clock import instant, local_date
from dispatchd.railway.run import Run, lay_out
from dispatchd.railway.timetable import TimetableError, complete
from dispatchd.railway.train import Call, Train

_UNDER_WAY_S = 300
_IDLE_ROUTE_S = 120


def delayed(progress: Progress, report: DelayReport) -> Progress:
    if report.station is not None:
        call = matching.delayed_call(progress, report.station, report.time, report.delay_s)
    else:
        call = _next_departure(progress, report)
    if call in progress.delays and progress.delays[call].reported > report.time:
        return progress
    delays = {**progress.delays, call: Delay(report.time, report.delay_s)}
    expected = progress.run.departure(call) + report.delay_s
    is_next = progress.run.station_steps[call] <= progress.step + 1 or report.station is None
    excused = max(progress.held_until, expected if is_next else 0)
    after = replace(progress, delays=delays, held_until=excused)
    return _without_idle_routes(progress, after, report.time) if progress.routes else after


def held(progress: Progress, call: int, until: int, time: int) -> Progress:
    """The run that does not leave one of its calls before `until`."""
    run, station = progress.run, progress.run.train.calls[call].station
    step = run.station_steps[call] + 1
    if step > run.last:
        raise RefusedEventError(f"{run.train.label} ends at {station}")
    if step <= progress.step:
        raise RefusedEventError(f"{run.train.label} has left {station} already")
    after = replace(progress, holds={**progress.holds, step: until})
    return _without_idle_routes(progress, after, time)


def _without_idle_routes(before: Progress, after: Progress, time: int) -> Progress:
    """A route out of a station is taken back if its train will not leave for a good while."""
    for step in sorted(after.routes):
        if after.run.is_departure(step):
            was, becomes = (each.unhindered(time, step)[-1] for each in (before, after))
            if becomes > was + _IDLE_ROUTE_S:
                kept = {n: each for n, each in after.routes.items() if 0 < n < step}
                return replace(after, routes=kept)
    return after


def _next_departure(progress: Progress, report: DelayReport) -> int:
    run = progress.run
    step = max((n for n, each in progress.passed.items() if each.time <= report.time), default=0)
    return run.steps[step].call + (run.steps[step].link is not None)


def step_implied_by(progress: Progress, report: DelayReport) -> int:
    """Where a train with no position must be, if its delay is as reported: -1 before it starts."""
    run, time = progress.run, report.time - report.delay_s
    if time <= run.start + _UNDER_WAY_S:
        return -1
    limit = run.last - 1
    if report.station is not None:
        call = matching.delayed_call(progress, report.station, report.time, report.delay_s)
        limit = min(limit, run.station_steps[call])
    return step_due(run, time, limit) or -1


def step_due(run: Run, time: int, limit: int) -> int:
    """The step, up to `limit`, that the timetable has the train in at a time; -1 before it."""
    return max((n for n in range(limit + 1) if run.steps[n].due <= time), default=-1)


def amended(area: Area, progress: Progress | None, event: TrainFacts) -> Progress:
    """A run with new facts or a new timetable, or an extra one."""
    if progress is None and not (event.calls and "category" in event.facts):
        cause = f"train {event.train} is not in the timetable; give its category and calls"
        raise RefusedEventError(cause)
    known = progress.run.train if progress else Train(event.train, event.facts["category"])
    train = replace(known, **event.facts)
    if event.calls:
        try:
            train = replace(train, calls=complete(area.network, event.calls))
        except TimetableError as error:
            raise RefusedEventError(f"calls.{error.entry}: {error}") from error
    if progress is not None:
        return _with_facts(area, progress, train, bool(event.calls))
    today = local_date(event.time, area.zone)
    days = [event.date] if event.date else [today + timedelta(days=n) for n in (0, 1, -1)]
    first = train.calls[0].departure
    day = min(days, key=lambda day: abs(instant(day, first, area.zone) - event.time - 6 * 3600))
    return Progress(lay_out(area, train, day), heard=event.time)


def _with_facts(area: Area, progress: Progress, train: Train, has_calls: bool) -> Progress:
    """New calls count as cutting the run short at whichever end they move."""
    before, after = progress.run.train, rerouted(area, progress, train)
    if not has_calls or (train.path[0], train.path[-1]) == (before.path[0], before.path[-1]):
        return after
    whole = progress.uncut or before
    is_short = train.path[-1] != whole.path[-1] and train.path[-1] in whole.path
    is_cut = is_short or (train.path[0] != whole.path[0] and train.path[0] in whole.path)
    return replace(after, uncut=whole if is_cut else None, stays=is_short)


def cancelled(area: Area, progress: Progress, event: Cancellation) -> Progress:
    """The run after a cancellation of all of it, its start or its end, or after a lifting."""
    if event.lifted:
        progress = diversions.reinstated(area, progress)
        return replace(progress, heard=max(progress.heard, event.time))
    if event.until is not None:
        progress = _starting_at(area, progress, event.until)
        if event.station is None:
            return progress
    return progress if progress.finished else _ending_at(area, progress, event.station)


def cut(area: Area, progress: Progress, first: int, last: int | None) -> Progress:
    """The run from one call of its whole timetable to another, or with no `last` to its end."""
    whole = progress.uncut or progress.run.train
    calls = list(whole.calls[first : None if last is None else last + 1])
    if len(calls) < 2:
        raise RefusedEventError(f"nothing would be left of {whole.label}")
    if first:
        calls[0] = _as_first(calls[0])
    if last is not None:
        calls[-1] = _as_last(calls[-1])
    after = rerouted(area, progress, replace(progress.run.train, calls=tuple(calls)))
    return replace(after, uncut=whole if first or last else None, stays=last is not None)


def _as_first(call: Call) -> Call:
    return replace(call, arrival=call.departure, stop=True, min_run_s=None)


def _as_last(call: Call) -> Call:
    return replace(call, departure=call.arrival, stop=True)


def _starting_at(area: Area, progress: Progress, station: str) -> Progress:
    if progress.cancelled or station not in progress.run.train.path:
        progress = diversions.reinstated(area, progress)
    train, calls = progress.run.train, matching.calls_at(progress, station)
    call = next((n for n in calls if n), 0)
    if call == 0:
        return progress
    if call == len(train.calls) - 1:
        return _ending_at(area, progress, None)
    if progress.step > 0 and progress.is_seen:
        raise RefusedEventError(f"{train.label} has left {train.path[0]} already")
    first = _as_first(train.calls[call])
    short = rerouted(area, progress, replace(train, calls=(first, *train.calls[call + 1 :])))
    return replace(short, uncut=progress.uncut or train)


def _ending_at(area: Area, progress: Progress, station: str | None) -> Progress:
    """A train that is cancelled on the open line still has to reach the next station."""
    run, train = progress.run, progress.run.train
    nearest = run.steps[run.arrival_step(max(progress.step, 0))].call
    call = nearest if station is None else matching.next_call(progress, station)
    if call < nearest:
        raise RefusedEventError(f"{train.label} has passed {station} already")
    if call == 0 or (progress.lost and station is None):
        return replace(progress, cancelled=True, routes={})
    if call == len(train.calls) - 1 and station is not None:
        return progress
    last = _as_last(train.calls[call])
    short = rerouted(area, progress, replace(train, calls=(*train.calls[:call], last)))
    return replace(short, uncut=progress.uncut or train, stays=True)

"""The anomalies that hold for as long as a state does, such as a train that has fallen silent."""

from collections.abc import Iterator

from dispatchd.live.anomalies import Anomaly
from dispatchd.live.progress import Progress
from dispatchd.live.snapshot import Snapshot
from dispatchd.railway.clock import hhmm
from dispatchd.railway.sections import Section, SectionShare
from dispatchd.railway.station import Station
from dispatchd.railway.wording import Phrase, all_of, joined, phrase
from dispatchd.scheduling.schedule import Schedule
from dispatchd.scheduling.situation import Situation, TrainPath

_LOST_SHOWN_S = 3600
_NAMED = 5


def find_anomalies(schedule: Schedule) -> list[Anomaly]:
    snapshot = schedule.situation.snapshot
    silent = (each for progress in snapshot.runs.values() for each in _silence(snapshot, progress))
    return [
        *_waived(schedule),
        *_shared(schedule),
        *_uncleared(snapshot),
        *_without_unit(snapshot),
        *silent,
        *_unreported(snapshot),
        *snapshot.anomalies,
    ]


def _silence(snapshot: Snapshot, progress: Progress) -> Iterator[Anomaly]:
    if progress.finished or (progress.lost and (progress.retired or progress.step <= 0)):
        return
    run, zone, silent = progress.run, snapshot.area.zone, progress.silent_for(snapshot.now)
    if not progress.lost and silent <= snapshot.area.settings.feed.overdue_min * 60:
        return
    seen = progress.passed.get(progress.presumed_from or progress.step)
    where, since = str(seen.section if seen else run.train.calls[0].station), snapshot.now - silent
    label, heard = run.train.label, hhmm(progress.heard, zone)
    if not progress.lost:
        text = (
            phrase(
                "{train} is overdue: it was last reported in {section} at {time}.",
                train=label,
                section=where,
                time=heard,
            )
            if progress.passed
            else phrase(
                "{train} is overdue: it has not been reported leaving {station}.",
                train=label,
                station=snapshot.area.station_name(where),
            )
        )
        yield Anomaly("overdue", (run.id.train,), where, since, text)
    elif snapshot.now < max(run.end, progress.heard) + _LOST_SHOWN_S:
        text = (
            phrase(
                "{train} was last reported in {section} at {time}. "
                "It is left out of the plan until it reports.",
                train=label,
                section=where,
                time=heard,
            )
            if progress.passed
            else _not_seen_leaving(label, snapshot.area.station_name(where))
        )
        yield Anomaly("lost", (run.id.train,), where, since, text)


def _not_seen_leaving(train: str, station: str) -> Phrase:
    return phrase(
        "{train} has not been reported leaving {station}. "
        "It is left out of the plan until it reports.",
        train=train,
        station=station,
    )


def _unreported(snapshot: Snapshot) -> Iterator[Anomaly]:
    """Trains that are long overdue at their first station. Those whose time is over go together."""
    silent = [e for e in snapshot.runs.values() if e.lost and not e.retired and e.step <= 0]
    over = []
    for run in sorted((e.run for e in silent if not e.cancelled), key=lambda run: run.start):
        if snapshot.now >= run.end + _LOST_SHOWN_S:
            over.append(run)
            continue
        origin = run.train.path[0]
        text = _not_seen_leaving(run.train.label, snapshot.area.station_name(origin))
        yield Anomaly("unreported", (run.id.train,), origin, run.departure(0), text)
    if over:
        trains, more = tuple(run.id.train for run in over), len(over) - _NAMED
        names = ", ".join(trains[-_NAMED:])
        text = (
            phrase("Never reported: {trains} and {count} more.", trains=names, count=more)
            if more > 0
            else phrase("Never reported: {trains}.", trains=names)
        )
        yield Anomaly("unreported", trains, None, over[0].departure(0), text)


def _uncleared(snapshot: Snapshot) -> Iterator[Anomaly]:
    for section, train, since in snapshot.obstructions:
        time = hhmm(since, snapshot.area.zone)
        text = phrase(
            "{section} was reported occupied by {train} at {time}, and not cleared since.",
            section=section.name,
            train=train,
            time=time,
        )
        yield Anomaly("section_not_cleared", (train,), section.name, since, text)


def _without_unit(snapshot: Snapshot) -> Iterator[Anomaly]:
    for each in snapshot.workings:
        first, second = each.first.run, each.second.run
        if each.is_broken and each.kind != "joins" and each.second.active and each.second.step < 0:
            ends, starts = map(
                snapshot.area.station_name, (first.train.path[-1], second.train.path[0])
            )
            text = phrase(
                "{train} has no unit at {station}: {other} ends at {end}.",
                train=second.train.label,
                station=starts,
                other=first.train.label,
                end=ends,
            )
            trains = second.id.train, first.id.train
            yield Anomaly("no_unit", trains, second.train.path[0], second.start, text)


def _shared(schedule: Schedule) -> Iterator[Anomaly]:
    snapshot = schedule.situation.snapshot
    for section, runs in schedule.situation.shared.items():
        trains = [snapshot.runs[run] for run in runs]
        if any(each.presumed_from is not None for each in trains):
            continue
        names = all_of(each.run.train.label for each in trains)
        since = max(each.passed[each.step].time for each in trains)
        text = phrase(
            "The reports put {trains} in {section} at once.", trains=names, section=section.name
        )
        yield Anomaly("shared_section", tuple(run.train for run in runs), section.name, since, text)


def _waived(schedule: Schedule) -> Iterator[Anomaly]:
    situation = schedule.situation
    for number, _, resource in schedule.waived:
        path = situation.paths[number]
        if order := resource and situation.orders.get(resource):
            first, second = (run.train for run in order.runs)
            text = phrase(
                "{train} cannot wait for {other}: that would deadlock.", train=second, other=first
            )
            yield Anomaly("order_not_kept", (first, second), None, situation.now, text)
        elif isinstance(resource, Section | SectionShare):
            section = resource.section if isinstance(resource, SectionShare) else resource
            yield from _no_way(schedule.situation, path, section)


def _no_way(situation: Situation, path: TrainPath, section: Section) -> Iterator[Anomaly]:
    """It is a deadlock only if both the trains' places and the tracks there are known."""
    area, place = situation.area, situation.area.network.place(section)
    there = (e for e in situation.paths if e.progress.section in place.sections)
    if any(each.progress.presumed_from is not None for each in (path, *there)):
        return
    ends = [place.id] if isinstance(place, Station) else [place.start, place.end]
    stuck = phrase(
        "By the reports, {train} has no way past {section}.",
        train=path.run.train.label,
        section=section.name,
    )
    if unsure := [area.station_name(each) for each in ends if each in area.unsurveyed]:
        doubt = phrase(
            "The tracks at {stations} are only inferred: check them.", stations=all_of(unsure)
        )
        text = joined(" ", [stuck, doubt])
        yield Anomaly("unsure_tracks", (path.run.id.train,), section.name, situation.now, text)
    else:
        text = joined(" ", [stuck, phrase("The plan assumes that the line has one.")])
        yield Anomaly("deadlock", (path.run.id.train,), section.name, situation.now, text)

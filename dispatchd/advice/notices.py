"""Advice that concerns one train or one section: tracks, incidents, and sections to check."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from dispatchd.advice.advice import Advice, Effect, advice_id, deadline_text, until_text
from dispatchd.live.decisions import Move
from dispatchd.live.snapshot import Obstruction, Snapshot
from dispatchd.railway.area import Area
from dispatchd.railway.clock import hhmm
from dispatchd.railway.sections import Block, Section
from dispatchd.railway.station import Station
from dispatchd.railway.wording import phrase, sentences
from dispatchd.scheduling.disruption import incidents
from dispatchd.scheduling.schedule import Schedule

_DECIDE_AHEAD_S = 120


def track_changes(schedule: Schedule) -> Iterator[Advice]:
    """Trains that are to use another track than the timetable names."""
    situation, area = schedule.situation, schedule.situation.area
    until = situation.now + area.settings.advice.lookahead_min * 60
    closed = {s for each in incidents(situation) if not each.speed_kmh for s in each.sections}
    for path, entries in zip(situation.paths, schedule.entries, strict=True):
        for step in path.run.station_steps if entries[0].time <= until else ():
            call, stage = path.run.call(step), path.stage_of(step)
            if call.track is None or not path.is_ahead(stage) or entries[stage].time > until:
                continue
            station, section = area.network.stations[call.station], entries[stage].option.section
            if section == station.section(call.track) or (path.formed_by and not step):
                continue
            decide_by = max(situation.now, entries[stage].time - _DECIDE_AHEAD_S)
            move = Move(path.run.id, step)
            instruction = phrase(
                "Take {train} into {station} on track {track} instead of {usual}.",
                train=path.run.train.label,
                station=station.name,
                track=section.track,
                usual=call.track,
            )
            yield Advice(
                id=advice_id("track", section, path.run.id),
                action="change_track",
                trains=(path.run.id.train,),
                runs=(path.run.id,),
                station=station.id,
                decide_by=decide_by,
                text=sentences(
                    instruction=instruction, deadline=deadline_text(decide_by, area.zone)
                ),
                accept=Effect(track=(move, section)),
                reject=Effect(track=(move, station.section(call.track))),
                track=section.track,
                needs_act=station.section(call.track) in closed and call.stop,
            )


def incident_holds(schedule: Schedule) -> Iterator[Advice]:
    """Trains that are to wait in a station for a closure or a failed train ahead."""
    situation, area = schedule.situation, schedule.situation.area
    for number, stage, cause in situation.holds:
        path, entries = situation.paths[number], schedule.entries[number]
        station = area.network.stations[path.run.call(path.stages[stage].step).station]
        time, track = entries[stage + 1].time, entries[stage].option.section.track
        arrives = entries[stage].time if path.is_ahead(stage) and stage else situation.now
        decide_by = max(
            min(arrives, time), min(path.run.steps[path.stages[stage + 1].step].due, time)
        )
        if decide_by > situation.now + area.settings.advice.lookahead_min * 60:
            continue
        until = until_text(time if schedule.is_shown(time) else None, area.zone)
        said = {
            "train": path.run.train.label,
            "station": station.name,
            "until": until,
            "cause": cause,
        }
        instruction = (
            phrase("Hold {train} at {station} track {track} {until}: {cause}.", **said, track=track)
            if schedule.is_shown(entries[stage].time)
            else phrase("Hold {train} at {station} {until}: {cause}.", **said)
        )
        yield Advice(
            id=advice_id("incident", station.id, path.run.id),
            action="hold",
            trains=(path.run.id.train,),
            runs=(path.run.id,),
            station=station.id,
            decide_by=max(decide_by, situation.now),
            text=sentences(instruction=instruction),
            accept=Effect(),
            reject=Effect(),
            track=track,
            until=time if schedule.is_shown(time) else None,
            needs_act=stage + 1 not in path.incidents,
        )


def section_checks(snapshot: Snapshot) -> Iterator[Advice]:
    """Sections that no route will be set into until somebody confirms that they are empty.

    The blocks of one track that one train may be in are checked together.
    """
    area, found = snapshot.area, defaultdict[object, list[Obstruction]](list)
    for each in snapshot.obstructions:
        section = each.section
        found[each.train, section.track if isinstance(section, Block) else section].append(each)
    for together in found.values():
        section, train, since = min(together, key=lambda each: each.since)
        if snapshot.now - since < area.settings.feed.overdue_min * 60:
            continue
        place, sections = area.network.place(section), tuple(each.section for each in together)
        instruction = phrase(
            "Check that {place} is clear. {train} was reported there at {time}, and not since. "
            "Accept to allow routes into it again.",
            place=_spoken(area, sections),
            train=train,
            time=hhmm(since, area.zone),
        )
        yield Advice(
            id=advice_id("check", section, train, since),
            action="check_section",
            trains=(train,),
            runs=(),
            station=place.id if isinstance(place, Station) else place.start,
            decide_by=snapshot.now // 300 * 300 + 300,
            text=sentences(instruction=instruction),
            accept=Effect(clears=sections),
            reject=Effect(),
        )


def _spoken(area: Area, sections: Sequence[Section]) -> str:
    """A station track, or some blocks of one track of a link."""
    place = area.network.place(sections[0])
    if isinstance(place, Station):
        return phrase("{station} track {track}", station=place.name, track=sections[0].track)
    start, end = area.station_name(place.start), area.station_name(place.end)
    blocks = ", ".join(map(str, sections))
    return phrase("the line from {start} to {end} ({blocks})", start=start, end=end, blocks=blocks)

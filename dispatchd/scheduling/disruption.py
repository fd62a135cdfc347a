"""What closures, failed trains and speed restrictions do to the paths of the trains they catch."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from dispatchd.live.incidents import Incident
from dispatchd.railway.restrictions import Limit, limit_in, slowed_s
from dispatchd.railway.run import RunId
from dispatchd.railway.sections import Section
from dispatchd.railway.wording import joined, phrase
from dispatchd.scheduling.situation import Situation, TrainPath
from dispatchd.scheduling.stages import StageBuilder

Caught = frozenset[tuple[RunId, Incident]]
"""The trains that will be at an incident's place while it lasts."""

_SHORT_WAIT_S = 900


def incidents(situation: Situation) -> list[Incident]:
    """Those reported, and the track that each failed train stands on."""
    found = list(situation.snapshot.incidents)
    for path in situation.paths:
        if path.on_track and (end := path.progress.failed_until) > situation.now:
            sections = frozenset([path.stages[0].options[0].section, *path.progress.tail])
            train = path.run.train
            found.append(Incident(f"{train.label}, failed", sections, 0, end, 0, train.id))
    return found


def meets(
    path: TrainPath, times: Sequence[int], sections: Sequence[Section], known: Sequence[Incident]
) -> Iterator[tuple[RunId, Incident]]:
    """The incidents that a train runs into with these times and sections."""
    for incident in known:
        first = int(path.on_track and not incident.speed_kmh)
        if any(
            sections[n] in incident.sections and incident.overlaps(times[n], times[n + 1] + 1)
            for n in range(first, len(path.stages))
        ):
            yield path.run.id, incident


def disrupt(situation: Situation, builder: StageBuilder, caught: Caught) -> None:
    """Slow, divert or hold each train that would meet an incident."""
    known = incidents(situation)
    if not known:
        return
    # The longest closure comes first, so that a train which it diverts meets the shorter ones.
    known.sort(key=lambda each: (bool(each.speed_kmh), -each.end))
    closed = {s: each.end for each in known[::-1] if not each.speed_kmh for s in each.sections}
    blocked: list[tuple[int, int, int, int, str]] = []
    for number, path in enumerate(situation.paths):
        times, limits = path.unhindered(), dict[Limit, Incident]()
        for incident in known:
            is_caught = (path.run.id, incident) in caught
            for stage in _stages_within(path, incident):
                leave = situation.never if is_caught else times[stage + 1] + 1
                if not incident.overlaps(0 if is_caught else times[stage], leave):
                    continue
                if incident.failed_train != path.run.id.train:
                    path.incidents[stage] = incident
                if incident.speed_kmh:
                    limits |= _limit_ahead(path, stage, incident)
                elif path.is_ahead(stage) and not _divert(path, stage, incident, builder, closed):
                    end = min(incident.end, situation.never)
                    blocked.append(
                        (times[stage], number, stage, end, _cause(path, stage, incident, situation))
                    )
        if limits := limits | _limits_behind(path, known):
            _slow(path, limits)
    _hold(situation, sorted(blocked))


def _cause(path: TrainPath, stage: int, incident: Incident, situation: Situation) -> str:
    area, step = situation.area, path.stages[stage].step
    calls = path.run.train.calls[path.run.steps[step].call :]
    here = area.station_name(calls[0].station)
    if path.stages[stage].link:
        there = area.station_name(calls[1].station)
        cause = phrase("the line from {start} to {end} is blocked", start=here, end=there)
    else:
        cause = phrase("{station} is blocked", station=here)
    return joined(" ", [cause, f"({incident.id})"]) if incident.failed_train else cause


def _stages_within(path: TrainPath, incident: Incident) -> Iterator[int]:
    for number in range(len(path.stages)):
        if any(option.section in incident.sections for option in path.stages[number].options):
            yield number


def _limit_ahead(path: TrainPath, number: int, restriction: Incident) -> dict[Limit, Incident]:
    stage = path.stages[number]
    if path.is_ahead(number) or stage.earliest >= restriction.start:
        limit = limit_in(path.run, stage.step, restriction.speed_kmh, restriction.part)
        return {limit: restriction} if limit else {}
    return {}


def _limits_behind(path: TrainPath, known: Sequence[Incident]) -> dict[Limit, Incident]:
    """Those that still tell: the train is speeding up after them, or is only presumed past them."""
    run, passed, found = path.run, path.progress.passed, {}
    for each in known:
        if each.speed_kmh and (each.part or run.performance) and passed:
            for step in range(path.stages[0].step):
                passage = passed.get(min(step, path.progress.step))
                if passage and each.start <= passage.time and (limit := each.limit(run, step)):
                    found[limit] = each
    return found


def _slow(path: TrainPath, limits: Mapping[Limit, Incident]) -> None:
    """What a train has lost since its last report is added to its first stage."""
    run, first = path.run, path.stages[0].step
    unreported = range(path.progress.step, first) if path.progress.passed else ()
    usual = {step: run.steps[step].min_duration for step in unreported}
    usual |= {stage.step: stage.duration for stage in path.stages}
    for step, seconds in slowed_s(run, usual, limits).items():
        if lost_s := seconds - usual[step]:
            stage = path.stages[number := max(0, step - first)]
            path.stages[number] = stage._replace(duration=stage.duration + lost_s)
            nearest = min((abs(each.step - step), each) for each in limits)[1]
            path.incidents.setdefault(number, limits[nearest])


def _divert(
    path: TrainPath,
    number: int,
    closure: Incident,
    builder: StageBuilder,
    closed: Mapping[Section, int],
) -> bool:
    """Take another track, if there is one. The wrong line is worked as a single line."""
    stage = path.stages[number]
    if stage.link is None:
        left = tuple(option for option in stage.options if option.section not in closure.sections)
        path.stages[number] = stage._replace(options=left or stage.options)
        return bool(left)
    departure = path.stage_of(path.run.departure_step(stage.step))
    if stage.link.tracks == 1 or not path.is_ahead(departure):
        return False
    line = {
        track: stage.link.blocks_from(stage.link.start, track) for track in stage.link.line_tracks
    }
    usable = [option.section.track for option in stage.options]
    tracks = [track for track in usable if closure.sections.isdisjoint(line[track])]
    opens = {track: max(closed.get(block, 0) for block in line[track]) for track in line}
    if not tracks and opens[soonest := min(line, key=opens.__getitem__)] < closure.end:
        tracks = [soonest]
    if tracks:
        builder.keep_to(path, departure, tracks)
        path.incidents |= dict.fromkeys(range(departure, departure + stage.link.parts), closure)
    return bool(tracks)


def _hold(situation: Situation, blocked: list[tuple[int, int, int, int, str]]) -> None:
    """Trains that cannot go on wait in the nearest station that still has a track for others."""
    stations = situation.area.network.stations
    parked: Counter[str] = Counter()
    held: set[int] = set()
    for arrival, number, stage, end, cause in blocked:
        path = situation.paths[number]
        times = path.unhindered()
        path.not_before(stage, end)
        if number in held:
            continue
        held.add(number)
        places = [n for n in range(stage) if path.stages[n].can_stand]
        if end - arrival > _SHORT_WAIT_S:
            names = {n: path.run.call(path.stages[n].step).station for n in places}
            roomy = [n for n in places if parked[names[n]] < stations[names[n]].tracks - 1]
            if not roomy and not path.on_track:
                path.not_before(0, _leave_for(end, times[stage] - times[0], situation))
                situation.holds.append((number, 0, cause))
                continue
            places = roomy or places[:1]
            parked.update(names[n] for n in places[-1:])
        if places:
            departure = places[-1] + 1
            situation.holds.append((number, places[-1], cause))
            path.not_before(departure, _leave_for(end, times[stage] - times[departure], situation))


def _leave_for(end: int, run_s: int, situation: Situation) -> int:
    return end if end == situation.never else end - run_s

"""The stages that lie ahead of one train, before incidents and other trains are considered."""

from collections.abc import Sequence

from dispatchd.live.progress import Progress
from dispatchd.live.snapshot import Snapshot
from dispatchd.railway import occupation, running
from dispatchd.railway.run import Run
from dispatchd.railway.sections import Section
from dispatchd.scheduling.estimated_positions import Position
from dispatchd.scheduling.situation import NEVER_S, Stage, TrackOption, TrainPath

_OBSTRUCTED_PENALTY_S = 600
_WISH_PENALTY_S = 120
_SURELY_STOOD_S = 60
"""Reports may be to the minute."""


class StageBuilder:
    """Gives each stage its earliest time and the tracks that it may use."""

    def __init__(self, snapshot: Snapshot) -> None:
        self._area, self._now = snapshot.area, snapshot.now
        settings = snapshot.area.settings
        release = occupation.release_s(settings.operation)
        free_at = {s: t + release for s, t in snapshot.left_at.items() if t + release > self._now}
        self.obstructed = frozenset(each.section for each in snapshot.obstructions)
        for section, _, since in snapshot.obstructions:
            if self._now < since + settings.feed.lost_min * 60:
                expected = max(since + settings.feed.overdue_min * 60, self._now + 60)
                free_at[section] = max(free_at.get(section, 0), expected)
        self._free_at, self._all_free_at = free_at, max(free_at.values(), default=0)
        self._steps: dict[tuple[object, ...], tuple[TrackOption, ...]] = {}

    def usual(self, run: Run) -> list[Stage]:
        """A stage for each step, with no times, on a railway that is clear but for obstructions."""
        network, rules, found = self._area.network, self._area.settings.operation, []
        is_plain = not (network.routes or run.train.length_m)
        for number, step in enumerate(run.steps):
            key = step.sections, bool(step.link or run.call(number).track), run.margins_at(number)
            if not (is_plain or step.link) or (options := self._steps.get(key)) is None:
                options = tuple(e._replace(earliest=0) for e in self._choices(run, number, None))
                if is_plain or step.link:
                    self._steps[key] = options
            restart_s = running.restart_s(rules, run, number)
            can_stand = step.link is None and occupation.fits(network, run, number)
            found.append(Stage(number, options, 0, 0, step.link, can_stand, restart_s))
        return found

    def start(self, progress: Progress, place: Position | None) -> int:
        """When a train can make its next move at the earliest."""
        first = place.step + 1 if place else 0
        ready = progress.unhindered(last=first)[-1] if place else next(progress.bounds())
        return min(max(ready, self._now + self._further_stay_s(progress)), self._now + NEVER_S)

    def taken_after(self, time: int, usual: list[Stage]) -> list[tuple[Section, int]]:
        """The sections of some stages that trains outside the plan free only after a time."""
        if time >= self._all_free_at:
            return []
        sections = (each.takes.section for stage in usual for each in stage.options)
        return [(e, free) for e in sections if (free := self._free_at.get(e, 0)) > time]

    def path(
        self, progress: Progress, place: Position | None, start: int, usual: list[Stage]
    ) -> TrainPath:
        run, first = progress.run, place.step + 1 if place else 0
        bounds = [start, *list(progress.bounds())[first - progress.step :]]
        stages = [self._present(progress, place, usual[place.step])] if place else []
        special = {*progress.routes, *progress.pinned, *progress.wishes}
        ready = 0
        for number, bound in enumerate(bounds, first):
            _, options, _, _, link, can_stand, restart_s = usual[number]
            duration, ready = run.steps[number].min_duration, max(ready, bound)
            if number in special or self.taken_after(ready, usual[number : number + 1]):
                options = self._options(progress, number)
            stages.append(Stage(number, options, bound, duration, link, can_stand, restart_s))
            ready += duration
        path = TrainPath(progress, stages, on_track=place is not None)
        if place and stages[0].link:
            self.keep_to(path, 1, [place.section.track])
        for step, section in progress.routes.items():
            if path.is_ahead(path.stage_of(step)) and run.is_departure(step):
                self.keep_to(path, path.stage_of(step), [section.track])
        if place and run.performance:
            self._allow_for_stand(path)
        return path

    def _allow_for_stand(self, path: TrainPath) -> None:
        """A train that has been stopped in a station has its restart to make, whatever follows."""
        run, (here, *ahead) = path.run, path.stages
        station = here.step - run.is_departure(here.step)
        arrival = path.progress.passed.get(station)
        if run.steps[station].link or not (ahead and arrival and arrival.reported):
            return
        left = here.earliest if here.link else self._now
        stood_s = left - max(arrival.time, run.steps[station + 1].due)
        if stood_s <= _SURELY_STOOD_S or not path.progress.is_reported(station + 1):
            return
        restart_s = running.restart_s(self._area.settings.operation, run, station)
        stage = station + 1 - here.step
        path.stages[stage] = path.stages[stage]._replace(
            duration=path.stages[stage].duration + restart_s
        )
        if stage:
            path.stages[0] = here._replace(restart_s=0)
            path.change_options(1, TrackOption.from_stand)

    def keep_to(self, path: TrainPath, first: int, tracks: Sequence[str]) -> None:
        """Give a train only these tracks of a link, from a stage up to the next station."""
        for number in range(first, len(path.stages)):
            stage = path.stages[number]
            if stage.link is None:
                break
            blocks = tuple(path.run.block_on(track, stage.step) for track in tracks)
            path.stages[number] = stage._replace(
                options=self._on_link(path.run, stage.step, blocks)
            )

    def option(self, run: Run, step: int, section: Section, penalty_s: int = 0) -> TrackOption:
        """The train's tail is added later, when it is known where the train can come from."""
        takes = occupation.footprint(self._area.network, run, step, section)
        penalty_s += _OBSTRUCTED_PENALTY_S * (section in self.obstructed)
        return TrackOption(takes, self._free_at.get(section, 0), penalty_s)

    def _further_stay_s(self, progress: Progress) -> int:
        """The seconds that a long overdue train is expected to stay in its station yet."""
        silent = progress.silent_for(self._now)
        at_station = progress.run.steps[max(progress.step, 0)].link is None
        return silent if at_station and silent > self._area.settings.feed.overdue_min * 60 else 0

    def _present(self, progress: Progress, place: Position, usual: Stage) -> Stage:
        takes = self.option(progress.run, place.step, place.section).takes
        present = TrackOption(takes._replace(holds=(place.section, *place.tail), locks_in=()))
        duration = progress.run.steps[place.step].min_duration
        entered = min(place.entered, self._now)
        return usual._replace(options=(present,), earliest=entered, duration=duration)

    def _on_link(self, run: Run, step: int, blocks: tuple[Section, ...]) -> tuple[TrackOption, ...]:
        """With one track, an obstruction leaves no choice, and so costs nothing."""
        options = tuple(self.option(run, step, block) for block in blocks)
        return options if len(options) > 1 else (options[0]._replace(penalty_s=0),)

    def _options(self, progress: Progress, number: int) -> tuple[TrackOption, ...]:
        fixed = progress.routes.get(number) or progress.pinned.get(number)
        if fixed and progress.run.steps[number].link is None:
            return (self.option(progress.run, number, fixed),)
        return self._choices(progress.run, number, progress.wishes.get(number))

    def _choices(self, run: Run, number: int, wish: Section | None) -> tuple[TrackOption, ...]:
        step = run.steps[number]
        if step.link is not None:
            return self._on_link(run, number, step.sections)
        usual = wish or (step.sections[0] if run.call(number).track else None)
        change = _WISH_PENALTY_S if wish else self._area.settings.planning.track_change_s
        return tuple(
            self.option(run, number, section, change if usual and section != usual else 0)
            for section in sorted(step.sections, key=lambda section: section != usual)
        )

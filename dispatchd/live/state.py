"""The live state of an area. Every event that changes it comes in through `LiveState.apply`."""

from copy import deepcopy
from dataclasses import replace

from dispatchd import events
from dispatchd.events import RefusedEventError
from dispatchd.live import amendments
from dispatchd.live.anomalies import RecentAnomalies
from dispatchd.live.evidence.watch import Watch
from dispatchd.live.incidents import Incidents
from dispatchd.live.observed_times.learner import Learner
from dispatchd.live.occupancy import Occupancy
from dispatchd.live.positions import Positions
from dispatchd.live.progress import NO_END, Progress
from dispatchd.live.register import TrainRegister
from dispatchd.live.sequences import Sequences
from dispatchd.live.silence import Silence
from dispatchd.live.snapshot import Obstruction, Snapshot
from dispatchd.live.units import RunWorking
from dispatchd.railway.area import Area
from dispatchd.railway.run import RunId
from dispatchd.railway.sections import Section
from dispatchd.railway.station import Station


class LiveState:
    """What the events so far say about the railway. It forecasts nothing."""

    def __init__(self, area: Area) -> None:
        self.area, self.now = area, 0
        self.register, self.occupancy = TrainRegister(area), Occupancy()
        self.anomalies = RecentAnomalies()
        self._positions = positions = Positions(self.register, self.occupancy, self.anomalies)
        self.tracker, self.units = positions.tracker, positions.units
        self.decisions = positions.decisions
        self._silence = Silence(self.register, self.occupancy, positions, self.anomalies)
        self.incidents, self.sequences = Incidents(), Sequences()
        self.learner, self._learns = Learner(area.calibration), True
        self.watch = Watch()
        self.manual: set[str] = set()
        """The stations that are switched to manual route setting."""

    def copy(self) -> "LiveState":
        """The copy keeps what has been learned, and learns no more."""
        runs = *self.register.runs.values(), *self.register.laid_out.values()
        fixed = [self.area, self.learner, self.watch, self.tracker.planned, *runs]
        points = self._positions.reporting_points
        twin = deepcopy(self, {id(each): each for each in fixed} | {id(points): points.copy()})
        twin.learner, twin._learns = Learner(self.learner.typical), False
        twin.watch = Watch()
        return twin

    def advance(self, now: int) -> None:
        self.now = max(self.now, now)
        self.register.roll(self.now)

    def review(self) -> None:
        """Before a plan: expire what is over, learn running times, and see to silent trains."""
        self.occupancy.expire(self.now)
        self.incidents.expire(self.now)
        if self._learns:
            self.watch.review(self.area, self.register.runs, self.now)
        if self._learns and self.area.settings.planning.learn:
            self.learner.learn(self.register.runs)
        self._silence.review(self.now)
        self.review_decisions()

    def review_decisions(self) -> None:
        """Drop the decisions that are over, or can no longer be kept."""
        closed = (each for each in self.incidents if not each.speed_kmh and each.end == NO_END)
        blocked = {
            section for each in closed if each.start <= self.now for section in each.sections
        }
        blocked.update(each.section for each in self._obstructions(self._workings()))
        self.decisions.review(self.now, blocked)

    def snapshot(self) -> Snapshot:
        workings = self._workings()
        return Snapshot(
            area=self.area,
            now=self.now,
            runs=dict(self.register.runs),
            left_at=dict(self.occupancy.left_at),
            obstructions=self._obstructions(workings),
            incidents=tuple(each for each in self.incidents if each.end > self.now),
            decisions=dict(self.decisions.standing),
            anomalies=(
                *self.anomalies.current(self.now),
                *self.sequences.anomalies(self.now),
                *self.watch.anomalies,
            ),
            typical=self.learner.typical,
            workings=workings,
        )

    def _workings(self) -> tuple[RunWorking, ...]:
        runs = (each for each in self.register.runs.values() if not (each.cancelled or each.lost))
        return tuple(each for run in runs for each in self.units.onward(run) if not each.is_over)

    def _obstructions(self, workings: tuple[RunWorking, ...]) -> tuple[Obstruction, ...]:
        """A portion that waits for the train that it is to join is none. Nor is a train that is
        presumed to be gone, unless routes are asked for and so somebody has to confirm that."""
        sets_routes = any(each.asks_routes for each in self.register.runs.values())
        waiting = {
            each.first.run.id
            for each in workings
            if each.steps and each.first.finished and each.second.active
            if each.second.step < each.steps[1]
        }
        return tuple(
            Obstruction(section, holder.train, occupant.since)
            for section, holder, occupant in self.occupancy
            if (sets_routes if occupant.unconfirmed else occupant.until is None)
            if holder not in waiting
            if not self.tracker.is_planned_in(holder, section)
        )

    def apply(self, event: events.Event) -> None:
        """Take in any event but a route request, verdict or undo, or raise `RefusedEventError`."""
        if isinstance(event, events.StationReport | events.SectionReport):
            self.tracker.positions_since = min(self.tracker.positions_since, event.time)
        match event:
            case events.StationReport():
                self._at_station(event)
            case events.SectionReport():
                section = self._section(event.section, event)
                self._positions.in_section(self.find(event), event, section)
            case events.Closure() | events.SpeedRestriction():
                self.incidents.report(self.area.network, event)
            case events.Clearance():
                self.clear(self._section(event.section, event))
            case events.Mode():
                station = self._station(event.station, event).id
                (self.manual.add if event.mode == "manual" else self.manual.discard)(station)
            case events.TrainFacts():
                known = self.register.meant_by(event)
                known = known and self._silence.withdraw(known)
                amended = amendments.amended(self.area, known, event)
                self.amend(known or amended, amended, event.time)
            case events.TrainEvent() if progress := self.find(event):
                self._take_news(progress, event)
            case events.Cancellation() | events.Failure() | events.Pin():
                raise RefusedEventError(f"train {event.train} is not in the timetable")

    def _take_news(self, progress: Progress, event: events.TrainEvent) -> None:
        match event:
            case events.GpsReport():
                self._positions.by_gps(progress, event)
            case events.DelayReport():
                self._delay(progress, event)
            case events.Cancellation():
                self._cancel(progress, event)
            case events.Failure() if event.time >= progress.passed.get(progress.step, (0,))[0]:
                self._fail(progress, event)
            case events.Pin():
                station = self._station(event.station, event)
                track = self.area.network.track_named(station, event.track)
                if event.track is not None and track is None:
                    raise RefusedEventError(f"{station.name} has no track {event.track}")
                self.decisions.pin(progress, event, track)

    def find(self, event: events.TrainEvent) -> Progress | None:
        """The run that an event is about, as it was reported. If there is none, that is noted."""
        progress = self.register.meant_by(event)
        if progress is None:
            text = f"{event.train} is not in the timetable for this day."
            self.anomalies.note("unknown_train", event.train, None, event.time, text)
        return progress and self._silence.withdraw(progress)

    def amend(self, before: Progress, after: Progress, time: int) -> None:
        """Give a run other calls or facts. Its unit and the decisions about it follow."""
        self._positions.settle(self._positions.amend(before, after, time), amended=True)

    def clear(self, section: Section) -> None:
        """The dispatcher says that the section is empty. Any route into it is taken back."""
        self._silence.not_in(section, self.now)
        for holder in list(self.occupancy.occupants(section)):
            progress = self.register.runs.get(holder) if isinstance(holder, RunId) else None
            if progress and section in progress.tail:
                self.tracker.drop_tail(progress.run.id, section)
            elif (
                progress
                and progress.section == section
                and progress.formed_by
                and not progress.step
            ):
                self._positions.take_away(progress, 0)
            elif progress and progress.section == section:
                for behind in progress.tail:
                    self.occupancy.vacate(behind, holder)
                lost = progress.lost or not progress.finished
                self.register.put(replace(progress, lost=lost, retired=False, routes={}, tail=()))
            self.occupancy.vacate(section, holder)
        for progress in self.register:
            if section in progress.routes.values():
                self.register.put(replace(progress, routes={}))

    def _at_station(self, report: events.StationReport) -> None:
        station = self._station(report.station, report)
        track = self.area.network.track_named(station, report.track)
        if report.track is not None and track is None:
            text = f"{station.name} has no track {report.track}."
            self.anomalies.note("unknown_place", report.train, station.id, report.time, text)
        self._positions.at_station(self.find(report), report, track)

    def _has_no_position(self, progress: Progress) -> bool:
        """Some feeds give delays and no positions. Then the delay says where the train is."""
        if progress.finished or progress.failed_until > self.now:
            return False
        return not (self.tracker.is_watched(progress) or progress.is_seen)

    def _delay(self, progress: Progress, report: events.DelayReport) -> None:
        step = (
            amendments.step_implied_by(progress, report) if self._has_no_position(progress) else -1
        )
        if step > progress.step:
            before, time = progress, progress.run.steps[step].due + report.delay_s
            self.tracker.presume(progress, step, time)
            self._positions.settle(before)
            progress = self.register.runs[progress.run.id]
        progress = amendments.delayed(progress, report)
        if progress.step < 0 or self.occupancy.sections_of(progress.run.id):
            progress = replace(progress, lost=False)
        self.register.put(progress)

    def _stopped(self, progress: Progress, time: int) -> Progress:
        """A train that fails or is cancelled, with its place presumed if none is reported."""
        if not self._has_no_position(progress):
            return progress
        run, delay_s, since = progress.run, progress.known_delay_s, max(progress.step, 0)
        step = amendments.step_due(run, time - delay_s, run.last - 1)
        if step <= max(progress.step, 0):
            return progress
        progress = self.tracker.presume(progress, step, run.steps[step].due + delay_s)
        station_before = run.station_steps[run.steps[step - 1].call]
        return self.tracker.widen(progress, max(since, station_before) or 1)

    def _fail(self, progress: Progress, failure: events.Failure) -> None:
        progress = self._stopped(progress, failure.time)
        progress = replace(progress, heard=max(progress.heard, failure.time))
        self._silence.doubt_routes(progress, failure.time, issued_too=True)
        self.register.put(replace(progress, failed_until=failure.end or NO_END, routes={}))

    def _cancel(self, progress: Progress, event: events.Cancellation) -> None:
        if progress.step > 0 and not (event.lifted or event.until or event.station):
            progress = self._stopped(progress, event.time)
        after = amendments.cancelled(self.area, progress, event)
        self.amend(progress, after, event.time)
        if after.finished and progress.active:
            self._silence.doubt_routes(progress, event.time, issued_too=progress.step >= 0)

    def _station(self, name: str, event: events.Event) -> Station:
        if name not in self.area.network.stations:
            raise self._unknown_place(f"there is no station {name!r}", name, event)
        return self.area.network.stations[name]

    def _section(self, name: str, event: events.Event) -> Section:
        if (section := self.area.network.section_named(name)) is None:
            raise self._unknown_place(f"there is no section {name!r}", name, event)
        return section

    def _unknown_place(self, cause: str, name: str, event: events.Event) -> RefusedEventError:
        if isinstance(event, events.TrainEvent):
            text = f"{event.train} was reported at {name}, which is not in the area."
            self.anomalies.note("unknown_place", event.train, name, event.time, text)
        return RefusedEventError(cause)

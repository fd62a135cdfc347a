"""Position reports, which are believed over the timetable and over any cancellation."""

from dataclasses import replace

from dispatchd import events
from dispatchd.live import diversions, gps, gps_tracking, unknown_trains
from dispatchd.live.anomalies import RecentAnomalies
from dispatchd.live.occupancy import Occupancy, UnknownTrain
from dispatchd.live.progress import Progress
from dispatchd.live.register import TrainRegister
from dispatchd.live.reporting_points import ReportingPoints
from dispatchd.live.standing_decisions import Decisions
from dispatchd.live.tracking import Tracker
from dispatchd.live.units import RunWorking, Units
from dispatchd.railway.link import Link
from dispatchd.railway.sections import Section
from dispatchd.railway.wording import phrase

_ABOUT_DUE_S = 300
_REPORT_SPREAD_S = 60


class Positions:
    """Finds the run that a report moves, amends it if need be, and passes it to the tracker."""

    def __init__(
        self, register: TrainRegister, occupancy: Occupancy, anomalies: RecentAnomalies
    ) -> None:
        self._register, self._occupancy, self._anomalies = register, occupancy, anomalies
        self.units = Units(register, occupancy)
        self.tracker = Tracker(register, occupancy, self.units, anomalies)
        self.decisions = Decisions(register, anomalies)
        self.reporting_points = ReportingPoints()

    def at_station(
        self, progress: Progress | None, report: events.StationReport, track: Section | None
    ) -> None:
        step = self.tracker.step_at_station(progress, report) if progress else None
        if progress and step is None:
            progress = self._diverted(progress, report.station, report)
            step = self.tracker.step_at_station(progress, report) if progress else None
        if progress is None or step is None:
            unknown_trains.at_station(self._register.area, self._occupancy, report, track)
            return
        self._occupancy.move_on(UnknownTrain(report.train), report.time)
        if step > progress.run.last:
            self._leave_last_station(progress, report, track)
        else:
            self.tracker.at_station(progress, step, report.time, track)
            self.settle(progress)

    def in_section(
        self, progress: Progress | None, report: events.SectionReport, section: Section
    ) -> None:
        ready = progress and self._standing_ready(progress)
        if ready and section == ready.section and report.event == "release":
            self.take_away(ready, report.time)
        is_tracked = progress is not None and self.tracker.in_section(progress, report, section)
        if progress and not is_tracked and report.event == "occupy":
            place = self._register.area.network.place(section)
            progress = self._diverted(
                progress, place if isinstance(place, Link) else place.id, report
            )
            is_tracked = progress is not None and self.tracker.in_section(progress, report, section)
        if progress and is_tracked:
            self._occupancy.move_on(UnknownTrain(report.train), report.time)
            self.settle(progress)
        else:
            unknown_trains.in_section(self._occupancy, report, section)
            self.tracker.tracks.make_room(section, UnknownTrain(report.train))

    def by_gps(self, progress: Progress, report: events.GpsReport) -> None:
        register, before = self._register, progress
        if gps_tracking.by_gps(register, self.tracker, progress, report):
            self.settle(before)
        elif not gps.is_charted(register.area, progress.run):
            text = phrase(
                "GPS cannot place {train}: its stations have no lat and lon.", train=report.train
            )
            self._anomalies.note("unknown_place", report.train, "GPS", report.time, text)
        elif link := gps_tracking.link_off_path(register, progress, report):
            if amended := self._diverted(register.progress(progress.run.id), link, report):
                self._enter(amended, link, report.time)
                gps_tracking.by_gps(register, self.tracker, register.runs[amended.run.id], report)
                self.settle(amended)
        elif not progress.finished:
            self._off_path(progress, f"{report.lat:.4f}, {report.lon:.4f}", report)

    def amend(self, before: Progress, after: Progress, time: int) -> Progress:
        """Put a run that may have other calls in the place of the old one."""
        after = self.units.released(before, after)
        self.tracker.replace_run(before, after, time)
        if before.run.train.path != after.run.train.path:
            self.decisions.follow(before, after, time)
            planned = self.tracker.planned.items()
            self.tracker.tracks.planned = {k: each for k, each in planned if k != after.run.id}
        return self._register.runs[after.run.id]

    def settle(self, before: Progress, amended: bool = False) -> None:
        """After news of a run: see where its vehicles, and those that it takes over, now are."""
        after = self._register.runs.get(before.run.id)
        if after is None or not (amended or after.passed is not before.passed):
            return
        if before.step < 1 <= after.step:
            for working in self.units.inward(after):
                self._end_previous(working)
        self.units.settle(after.run.id, before.step)

    def take_away(self, ready: Progress, time: int) -> None:
        """A unit that stood ready has been moved off, so its train has no place yet."""
        self._occupancy.move_on(ready.run.id, time)
        self._register.put(replace(ready, step=-1, passed={}, tail=(), formed_by=None, routes={}))

    def _end_previous(self, working: RunWorking) -> None:
        """A train has left, so the one that brings its vehicles has come in, if it can have."""
        first, left = working.first, working.second.passed[1]
        if working.kind == "joins" or not working.steps:
            return
        if first.step >= working.steps[0]:
            if first.finished and first.presumed_from is not None and left.reported:
                self._register.put(replace(first, presumed_from=None))
                self._occupancy.move_on(first.run.id, 0)
            return
        arrival = first.unhindered(last=working.steps[0])[-1]
        if left.reported and arrival <= left.time + _REPORT_SPREAD_S:
            arrived = self.tracker.presume(first, working.steps[0], min(arrival, left.time))
            if arrived.finished:
                self._occupancy.move_on(first.run.id, left.time)

    def _standing_ready(self, progress: Progress) -> Progress | None:
        """The next train of a run's unit, while it stands where that run ended."""
        onward = self.units.onward(progress) if progress.step == progress.run.last else ()
        waiting = (each.second for each in onward if each.second.formed_by == progress.run.id)
        return next((each for each in waiting if each.step == 0), None)

    def _leave_last_station(
        self, progress: Progress, report: events.StationReport, track: Section | None
    ) -> None:
        """The train runs on, leaves as its next working, or goes off the area's tracks."""
        area, time = self._register.area, report.time
        if progress.uncut and progress.stays:
            whole = diversions.reinstated(area, progress, by_report=True)
            self._note_diverted(progress, report.station, time, runs_on=True)
            self.at_station(self.amend(progress, whole, time), report, track)
            return
        self.tracker.reach(progress, progress.run.last, time, track)
        self.settle(progress)
        progress = self._register.runs[progress.run.id]
        if time < progress.passed[progress.step].time:
            return
        if ready := self._standing_ready(progress):
            if not ready.cancelled and time >= ready.run.start - _ABOUT_DUE_S:
                self.at_station(ready, replace(report, train=ready.run.id.train), track)
                return
            self.take_away(ready, time)
        elif any(each.is_over for each in self.units.onward(progress)):
            return
        links = diversions.onward_links(area.network, progress.run.train)
        if report.station in dict(area.settings.handover.borders):
            links = []
        is_exit = self.reporting_points.is_exit(report.station)
        if len(links) == 1 and not is_exit:
            self._note_diverted(progress, report.station, time, runs_on=True)
            longer = self.amend(progress, diversions.overrun(area, progress, links[0]), time)
            self.at_station(longer, report, track)
        else:
            self._occupancy.move_on(progress.run.id, time)
            unknown_trains.may_be_on(area, self._occupancy, report, links, unconfirmed=is_exit)

    def _diverted(
        self, progress: Progress, place: str | Link, report: events.TrainEvent
    ) -> Progress | None:
        """The run, amended to pass a place. None if the train cannot be there."""
        area, name = self._register.area, place.name if isinstance(place, Link) else place
        amended = diversions.through(area, progress, place, report.time)
        if amended is None:
            self._off_path(
                progress, name if isinstance(place, Link) else area.station_name(name), report
            )
            return None
        if ready := self._standing_ready(progress):
            self.take_away(ready, report.time)
        self._note_diverted(progress, name, report.time, runs_on=False)
        return self.amend(progress, amended, report.time)

    def _enter(self, progress: Progress, link: Link, time: int) -> None:
        steps = enumerate(progress.run.steps)
        first = next((n for n, step in steps if step.link == link and n > progress.step), None)
        if first is not None and progress.run.is_departure(first):
            self.tracker.reach(progress, first, max(progress.heard, time - _REPORT_SPREAD_S), None)

    def _note_diverted(self, progress: Progress, where: str, time: int, runs_on: bool) -> None:
        stations = self._register.area.network.stations
        place = stations[where].name if where in stations else where
        names = {"train": progress.run.train.label, "place": place}
        text = (
            phrase("{train} runs on from {place}. Its run is amended.", **names)
            if runs_on
            else phrase(
                "{train} is off its timetabled path, by way of {place}. Its run is amended.",
                **names,
            )
        )
        self._anomalies.note("diverted", progress.run.id.train, where, time, text)

    def _off_path(self, progress: Progress, where: str, event: events.TrainEvent) -> None:
        text = phrase(
            "{train} was reported at {place}, off its path.",
            train=progress.run.train.label,
            place=where,
        )
        self._anomalies.note("off_path", event.train, where, event.time, text)

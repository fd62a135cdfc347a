"""Position reports move trains along their runs, and from section to section.

A train only moves forward, so repeated and late reports do no harm.
"""

from collections.abc import Mapping
from dataclasses import replace

from dispatchd.events import SectionReport, StationReport
from dispatchd.live import matching
from dispatchd.live.anomalies import Kind, RecentAnomalies, report_fault
from dispatchd.live.occupancy import TAIL_S, Holder, Occupancy, Occupant
from dispatchd.live.progress import NO_END, Passage, Progress
from dispatchd.live.register import TrainRegister
from dispatchd.live.track_choice import TrackChoice, is_planned_in
from dispatchd.live.units import Units
from dispatchd.railway import occupation
from dispatchd.railway.area import Area
from dispatchd.railway.link import Link
from dispatchd.railway.run import Run, RunId
from dispatchd.railway.sections import Section
from dispatchd.railway.station import Station
from dispatchd.railway.wording import phrase

_TERMINATED_S = 60
_CORRECTION_S = 120


class Tracker:
    """Applies position reports to the train register and the occupancy, and notes anomalies."""

    def __init__(
        self,
        register: TrainRegister,
        occupancy: Occupancy,
        units: Units,
        anomalies: RecentAnomalies,
    ) -> None:
        self._register, self._occupancy = register, occupancy
        self._units, self._anomalies = units, anomalies
        self.tracks = TrackChoice(register, occupancy, units)
        self.issued: Mapping[RunId, Mapping[int, Section]] = {}
        """The routes that automatic route setting has been told to set, by run and step."""
        self.positions_since = NO_END
        """The time of the first station or section report."""

    @property
    def area(self) -> Area:
        return self._register.area

    @property
    def planned(self) -> Mapping[RunId, Mapping[int, tuple[float, Section]]]:
        """The time and section that the plan in force has for each step of each run."""
        return self.tracks.planned

    def is_watched(self, progress: Progress) -> bool:
        """Whether the feed was giving positions when the run was due to start."""
        return self.positions_since <= progress.run.start

    def step_at_station(self, progress: Progress, report: StationReport) -> int | None:
        """The step that the train has entered: one past its last, if it leaves its last station."""
        run, leaves = progress.run, report.event == "departure"
        steps = [n + leaves for n in run.station_steps if run.call(n).station == report.station]
        return matching.reported_step(progress, steps, report.time, self.is_watched(progress))

    def at_station(self, progress: Progress, step: int, time: int, track: Section | None) -> None:
        run = progress.run
        if step > run.last:
            self.reach(progress, run.last, time, track)
            self._occupancy.move_on(run.id, time)
        elif run.is_departure(step):
            if track and progress.step == step - 1:
                self._confirm(progress, max(progress.heard, progress.passed[step - 1].time), track)
            self._reach(self._register.progress(run.id), step, time, None, corrects=True)
            self._note_track(self._register.runs[run.id], step - 1, track)
        else:
            self._reach(progress, step, time, track, corrects=True)

    def in_section(self, progress: Progress, report: SectionReport, section: Section) -> bool:
        """Returns whether the section is on the train's path."""
        run, leaves = progress.run, report.event == "release"
        step = self._step_in_section(progress, report, section)
        if step is None:
            return False
        progress = replace(progress, reports_blocks=True, heard=max(progress.heard, report.time))
        self._register.put(progress)
        if not leaves:
            self._reach(progress, step, report.time, section, circuit=report.section)
        elif self._occupancy.release(section, run.id, report.section, report.time):
            self._leave(progress, step, section, report.time)
            self.drop_tail(run.id, section)
        return True

    def _step_in_section(
        self, progress: Progress, report: SectionReport, section: Section
    ) -> int | None:
        """A block may cover several steps. It is entered in the first, and left in the last."""
        run, leaves = progress.run, report.event == "release"
        steps = _steps_in(run, self.area.network.place(section), section)
        ends = [n for n in steps if (n + 1 if leaves else n - 1) not in steps]
        held = self._occupancy.occupants(section).get(run.id)
        if held and held.since <= report.time and section == progress.section:
            return next(n for n in ends if n >= progress.step) if leaves else progress.step
        if leaves and (behind := [n for n in ends if n < progress.step]):
            return behind[-1]
        return matching.reported_step(progress, ends, report.time, self.is_watched(progress))

    def drop_tail(self, run: RunId, section: Section) -> None:
        """The train is known to be clear of a section, and so of those behind that."""
        progress = self._register.runs[run]
        if section in progress.tail:
            kept = progress.tail[: progress.tail.index(section)]
            for behind in progress.tail[len(kept) :]:
                self._occupancy.vacate(behind, run)
            self._register.put(replace(progress, tail=kept))

    def put_back(self, progress: Progress, step: int, time: int) -> None:
        """Put the train at a step behind the one that it was thought to be in."""
        self._note_anomaly("contradiction", progress, step, time)
        self._advance(_back_before(progress, step), step, time, None)

    def replace_run(self, before: Progress, after: Progress, time: int) -> None:
        """A run has new calls, which may put the train on another line."""
        self._register.put(after)
        if not after.passed and before.step > 0:
            self._occupancy.move_on(after.run.id, 0)
        elif after.passed and after.section != before.section:
            self._register.put(
                after := replace(after, tail=self._tail(after, after.passed, after.step))
            )
            self._occupancy.move_on(after.run.id, 0)
            self._occupy(after, after.passed[after.step].time, None)
        elif after.passed and before.finished and not after.finished:
            self._occupy(after, time, None)

    def take_back(self, progress: Progress, step: int) -> None:
        """Forget the steps after this one, which no report has shown."""
        passed = _back_before(progress, step + 1).passed
        tail = self._tail(progress, passed, step)
        progress = replace(progress, step=step, passed=passed, tail=tail, presumed_from=None)
        self._register.put(progress)
        self._occupancy.move_on(progress.run.id, 0)
        self._occupy(progress, passed[step].time, None)

    def reach(self, progress: Progress, step: int, time: int, section: Section | None) -> None:
        """Put the train at a step, unless it is there or further on already."""
        if step > progress.step:
            self._advance(progress, step, time, section)
        elif step == progress.step:
            self._confirm(progress, time, section)

    def presume(self, progress: Progress, step: int, time: int) -> Progress:
        """Put the train at a step ahead, without a position report."""
        self._advance(progress, step, time, None, reported=False)
        return self._register.runs[progress.run.id]

    def widen(self, progress: Progress, since_step: int) -> Progress:
        """A train whose place is only presumed may be anywhere back to an earlier step."""
        behind = (progress.passed[n].section for n in range(progress.step - 1, since_step - 1, -1))
        tail = tuple(each for each in dict.fromkeys(behind) if each != progress.section)
        self._register.put(progress := replace(progress, tail=max(tail, progress.tail, key=len)))
        self._occupy(progress, progress.passed[progress.step].time, None)
        return progress

    def _reach(
        self,
        progress: Progress,
        step: int,
        time: int,
        section: Section | None,
        *,
        corrects: bool = False,
        circuit: str | None = None,
    ) -> None:
        if step > progress.step:
            self._advance(progress, step, time, section, circuit)
        elif step == progress.step:
            self._confirm(self._retimed(progress, time, corrects), time, section, circuit)
        elif progress.passed[step].reported:
            self._note_anomaly("repeated_report", progress, step, time)
        elif not progress.passed[progress.step].reported:
            self._advance(_back_before(progress, step), step, time, section, circuit)
        elif time > progress.passed[progress.step].time + _CORRECTION_S:
            self._note_anomaly("contradiction", progress, step, time)
            self._advance(_back_before(progress, step), step, time, section, circuit)
        else:
            self._note_anomaly("out_of_order", progress, step, time)
            time = min(time, progress.passed[step + 1].time)
            self._put(progress, step, Passage(time, section or progress.passed[step].section))

    def _retimed(self, progress: Progress, time: int, corrects: bool) -> Progress:
        """A station report that comes again, later, corrects the first."""
        passage = progress.passed[progress.step]
        if not passage.reported:
            return self._put(progress, progress.step, passage._replace(time=time, reported=True))
        if not corrects or time <= passage.time:
            return progress
        self._note_anomaly("repeated_report", progress, progress.step, time)
        return self._put(progress, progress.step, passage._replace(time=time))

    def _confirm(
        self, progress: Progress, time: int, section: Section | None, circuit: str | None = None
    ) -> None:
        passage, holder = progress.passed[progress.step], progress.run.id
        tells_track = section is not None and not passage.track_known
        contradicts = section != passage.section and not tells_track
        if time < progress.heard and (progress.lost or contradicts):
            return
        if section and (section != passage.section or not passage.track_known):
            passage = passage._replace(section=section, track_known=True)
            passed = {**progress.passed, progress.step: passage}
            progress = replace(progress, tail=self._tail(progress, passed, progress.step))
            self._occupancy.move_on(holder, 0, keeps=(section, *progress.tail))
        elif progress.finished and not self._occupancy.sections_of(holder):
            return
        progress = replace(progress, heard=max(progress.heard, time), lost=False)
        self._occupy(self._put(progress, progress.step, passage), time, circuit)

    def _leave(self, progress: Progress, step: int, section: Section, time: int) -> None:
        """A train that has left one section is in the next."""
        if step > progress.step:
            self._advance(progress, step, time, section)
            self._occupancy.vacate(section, progress.run.id, time)
            progress = self._register.runs[progress.run.id]
        if step == progress.step < progress.run.last and section == progress.section:
            self._advance(progress, step + 1, time, None)

    def _advance(
        self,
        progress: Progress,
        step: int,
        time: int,
        section: Section | None,
        circuit: str | None = None,
        reported: bool = True,
    ) -> None:
        run, start = progress.run, progress.step
        passed = dict(progress.passed) | self.tracks.unreported(progress, step, time)
        time = max(time, passed[step - 1].time) if step else time
        known = section is not None or self.tracks.has_one_track(run, step)
        passed[step] = Passage(
            time, section or self.tracks.likely(progress, step, passed, time), known, reported
        )
        if section and run.steps[step].link:
            for n in range(run.departure_step(step), step):
                passed[n] = passed[n]._replace(section=run.block_on(section.track, n))
        tail = self._tail(progress, passed, step)
        tail_s, keeps = TAIL_S * bool(circuit), (passed[step].section, *tail)
        is_next = step <= start + 1 or passed[step - 1].section == progress.section
        self._occupancy.move_on(run.id, passed[start + 1].time, tail_s * is_next, keeps)
        for number in range(max(start, 0), step):
            if passed[number].track_known or number == start:
                self._occupancy.note_left(passed[number].section, passed[number + 1].time)
            if passed[number].track_known and reported:
                self._passed_through(progress, number, passed[number], passed[number + 1].time)
        skipped = [n for n in run.station_steps if 0 <= start < n < step - 1 and run.call(n).stop]
        if reported and (skipped := [n for n in skipped if n not in progress.unseen]):
            self._note_anomaly("skipped_reports", progress, skipped[0], time)
        progress = replace(
            progress,
            step=step,
            passed=passed,
            tail=tail,
            heard=max(progress.heard, time),
            routes={n: each for n, each in progress.routes.items() if n > step},
            clear_at=0,
            held_until=0,
            failed_until=0,
            lost=False,
            presumed_from=None,
            cancelled=progress.cancelled and not step,
        )
        self._register.put(progress)
        self._occupy(progress, time, circuit)

    def _tail(
        self, progress: Progress, passed: Mapping[int, Passage], step: int
    ) -> tuple[Section, ...]:
        """A report that a train has left a junction does not say by which line. So it counts as
        being in the shortest first block of any."""
        run, network, heads = progress.run, self.area.network, [passed[step].section]
        behind = [passed[number].section for number in range(step - 1, -1, -1)]
        is_junction = len(network.links_at(run.call(step).station)) > 2
        if (
            run.train.length_m
            and is_junction
            and run.is_departure(step)
            and not progress.reports_blocks
        ):
            station, came_by = run.call(step).station, run.steps[max(step - 2, 0)].link
            onward = (each for each in network.links_at(station) if each is not came_by)
            heads += (e.blocks_from(station)[0] for e in onward if e is not run.steps[step].link)
        tails = (occupation.tail(network, run.train.length_m, head, behind) for head in heads)
        return max(tails, key=len)

    def is_planned_in(self, holder: Holder, section: Section) -> bool:
        return is_planned_in(self._register, holder, section)

    def _occupy(self, progress: Progress, time: int, circuit: str | None) -> None:
        holder, section = progress.run.id, progress.passed[progress.step].section
        before = self._occupancy.occupants(section).get(holder, Occupant(time))
        circuits = before.circuits | ({circuit} if circuit else set())
        until = (
            time + _TERMINATED_S if progress.step == progress.run.last and not circuits else None
        )
        self._occupancy.occupy(section, holder, Occupant(before.since, circuits, until))
        for behind in progress.tail:
            under = self._occupancy.occupants(behind).get(holder, Occupant(time))
            self._occupancy.occupy(behind, holder, under._replace(until=until, unconfirmed=False))
        if until:
            self._occupancy.note_left(section, progress.passed[progress.step].time)
        self.tracks.make_room(section, holder)

    def _passed_through(self, train: Progress, step: int, passage: Passage, left: int) -> None:
        """What was silent in a section is no longer there once a train has run through it."""
        seen = (each.time for n, each in train.passed.items() if each.reported and n <= step)
        earliest = max(seen, default=passage.time)
        for other, occupant in list(self._occupancy.occupants(passage.section).items()):
            if other == train.run.id or occupant.since >= earliest:
                continue
            if other in self._units.partners(train, step):
                continue
            if isinstance(other, RunId) and self.is_planned_in(other, passage.section):
                progress = self._register.runs[other]
                if not progress.silent_for(left):
                    continue
                self._register.put(replace(progress, lost=True, retired=True, routes={}))
                text = phrase(
                    "{other} has run through {section}, so {train} is not there. "
                    "It is left out until it reports.",
                    other=train.run.train.label,
                    section=passage.section.name,
                    train=progress.run.train.label,
                )
                self._anomalies.note("retired", other.train, passage.section.name, left, text)
            self._occupancy.vacate(passage.section, other)

    def _note_track(self, progress: Progress, step: int, track: Section | None) -> None:
        if track and step < progress.step:
            self._put(progress, step, progress.passed[step]._replace(section=track))

    def _put(self, progress: Progress, step: int, passage: Passage) -> Progress:
        progress = replace(progress, passed={**progress.passed, step: passage})
        self._register.put(progress)
        return progress

    def _note_anomaly(self, kind: Kind, progress: Progress, step: int, time: int) -> None:
        train, station = progress.run.train, progress.run.call(step).station
        text = report_fault(kind, train=train.label, station=self.area.station_name(station))
        self._anomalies.note(kind, train.id, station, time, text)


def _back_before(progress: Progress, step: int) -> Progress:
    """The progress without the reports that a later one has shown to be wrong."""
    passed = {number: each for number, each in progress.passed.items() if number < step}
    return replace(progress, step=step - 1, passed=passed)


def _steps_in(run: Run, place: Station | Link, section: Section) -> list[int]:
    """The steps at which a run can be in a section, even on the wrong track or line."""
    if isinstance(place, Station):
        return [step for step in run.station_steps if run.call(step).station == place.id]
    on_link = (n for n, step in enumerate(run.steps) if step.link == place)
    return [n for n in on_link if run.block_on(section.track, n) == section]

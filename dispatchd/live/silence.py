"""What becomes of a train that is not reported.

Where the feed never reports, the train is presumed to run on as planned, and to arrive. Elsewhere
it is overdue, and in the end lost. Plans act on a presumption, and routes never do: what the train
may still be in stays occupied, as unconfirmed, until a report or the dispatcher says otherwise.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from dispatchd.live.anomalies import RecentAnomalies
from dispatchd.live.occupancy import Occupancy, Occupant
from dispatchd.live.positions import Positions
from dispatchd.live.progress import Progress
from dispatchd.live.register import TrainRegister
from dispatchd.live.unseen_moves import REPORT_LAG_S, UnseenMoves
from dispatchd.railway.run import RunId
from dispatchd.railway.sections import Section
from dispatchd.railway.wording import phrase


class Silence:
    def __init__(
        self,
        register: TrainRegister,
        occupancy: Occupancy,
        positions: Positions,
        anomalies: RecentAnomalies,
    ) -> None:
        self._register, self._occupancy, self._anomalies = register, occupancy, anomalies
        self._positions, self._tracker = positions, positions.tracker
        self._points = positions.reporting_points
        self._unseen = UnseenMoves(register, occupancy, positions.tracker)

    def review(self, now: int) -> None:
        """Move unseen trains on, the foremost first, and give up those that are long overdue."""
        self._points.count(self._register.runs)
        under_way = [each for each in self._register if each.active and each.step > 0]
        for each in sorted(under_way, key=lambda each: each.passed[each.step].time):
            self._run_on(self._with_unseen(self._register.runs[each.run.id]), now)
        for progress in self._register:
            if progress.active and (silent_s := progress.silent_for(now)):
                self._overdue(progress, silent_s, now)
            elif progress.lost and not (progress.finished or progress.stays):
                self._drop_assumptions(progress, now)

    def withdraw(self, progress: Progress) -> Progress:
        """There is news of a train, so what was presumed of it counts no more."""
        if progress.presumed_from is None:
            return progress
        holder, step = progress.run.id, progress.presumed_from
        for working in self._positions.units.onward(progress):
            ready = working.second
            if ready.formed_by == holder and not ready.step and not ready.is_seen:
                self._positions.take_away(ready, 0)
        held = self._held(holder)
        self._tracker.take_back(progress, step)
        self._keep_unconfirmed(holder, held)
        return self._register.runs[holder]

    def doubt_routes(self, progress: Progress, time: int, issued_too: bool) -> None:
        """A train has stopped. It may have taken any route that it was due to take by then."""
        issued = self._tracker.issued.get(progress.run.id, {}) if issued_too else {}
        routes = {n: each for n, each in {**issued, **progress.routes}.items() if n > progress.step}
        due = (
            n for n in routes if n <= progress.run.last and progress.unhindered(last=n)[-1] <= time
        )
        self._may_be_in(progress, _reach_of(progress, {step: routes[step] for step in due}))

    def not_in(self, section: Section, now: int) -> None:
        """A section is found empty. A train that was in it, or was to enter it, may be beyond."""
        for progress in self._register:
            if progress.active and progress.step > 0 and progress.section == section:
                self._may_be_in(progress, self._possible(progress))
            elif section in (progress.section, *progress.routes.values()) and progress.routes:
                self.doubt_routes(progress, now, issued_too=False)

    def _with_unseen(self, progress: Progress) -> Progress:
        is_by_stations = progress.is_seen and not (progress.reports_blocks or progress.fix)
        unseen = self._points.unseen_steps(progress.run) if is_by_stations else frozenset()
        if unseen != progress.unseen:
            self._register.put(progress := replace(progress, unseen=unseen))
        return progress

    def _run_on(self, progress: Progress, now: int) -> None:
        """Through each unseen arrival and departure that the train is due to have made."""
        if progress.presumed_from is not None and self._unseen.opposing(progress, progress.step):
            progress = self.withdraw(progress)
        while move := self._unseen.next_move(progress, now):
            progress = self._presume(progress, *move)

    def _overdue(self, progress: Progress, silent_s: int, now: int) -> None:
        run, feed = progress.run, self._register.area.settings.feed
        is_lost = silent_s > feed.lost_min * 60
        if progress.overruns and not progress.reports_blocks and silent_s > feed.overdue_min * 60:
            self._leave_area(progress, now)
        elif _is_due_in(progress) and silent_s > REPORT_LAG_S and self._is_in(progress, is_lost):
            self._presume(progress, run.last, now - silent_s)
        elif silent_s > feed.overdue_min * 60 and self._has_left_for_last_station(progress):
            left = self._presume(progress, progress.step + 1, now - silent_s)
            if (arrival := left.unhindered()[-1]) <= now:
                self._presume(left, run.last, arrival)
        elif is_lost and self._has_missed_one_call(progress):
            self._presume(progress, run.last, min(now, progress.unhindered()[-1]))
        elif is_lost and not self._stands_on_line(progress):
            self._lose(progress)

    def _stands_on_line(self, progress: Progress) -> bool:
        """Whether a track circuit shows a train that has had no route off its link. It stays in
        the plan, or the tracks that it needs would be given to trains that wait for it."""
        holder = progress.run.id
        if not (progress.asks_routes and _is_on_line(progress)):
            return False
        routes = {*progress.routes, *self._tracker.issued.get(holder, ())}
        is_detected = any(each.circuits and not each.until for each in self._held(holder).values())
        return is_detected and progress.run.arrival_step(progress.step) not in routes

    def _has_left_for_last_station(self, progress: Progress) -> bool:
        """Whether one missed departure would explain why a train is never heard of again."""
        run = progress.run
        if progress.step <= 0 or progress.step != run.station_steps[-2] or progress.stays:
            return False
        return self._ends_unreported(progress)

    def _has_missed_one_call(self, progress: Progress) -> bool:
        """Whether it is on its way to the last call that the feed would report."""
        run = progress.run
        is_before = (
            _is_on_line(progress) and run.arrival_step(progress.step) == run.station_steps[-2]
        )
        return is_before and not progress.stays and self._ends_unreported(progress)

    def _ends_unreported(self, progress: Progress) -> bool:
        if progress.reports_blocks or progress.fix or progress.asks_routes:
            return False
        return self._points.misses_last_arrivals(progress.run.train.path[-1])

    def _drop_assumptions(self, progress: Progress, now: int) -> None:
        """No report can show that a lost train has left a track that it was only assumed to be
        on. After a second `lost_min`, such a track is unconfirmed."""
        holder, passage = progress.run.id, progress.passed.get(progress.step)
        known = (passage.section, *progress.tail) if passage and passage.track_known else ()
        held = self._held(holder).items()
        assumed = {e: each for e, each in held if not each.unconfirmed and e not in known}
        lost_s = self._register.area.settings.feed.lost_min * 60
        if not assumed or _is_on_line(progress) or progress.silent_for(now) <= 2 * lost_s:
            return
        for section, occupant in assumed.items():
            self._occupancy.occupy(section, holder, occupant._replace(unconfirmed=True))
        if progress.step > 0 and not known:
            self._register.put(replace(progress, retired=True))
            station = progress.run.call(progress.step).station
            name = self._register.area.station_name(station)
            text = phrase(
                "{train} is taken to have left {station} unreported.",
                train=progress.run.train.label,
                station=name,
            )
            self._anomalies.note("retired", holder.train, station, now, text)

    def _is_in(self, progress: Progress, long_overdue: bool) -> bool:
        """Whether the feed is more likely to have missed the last arrival than the train is."""
        if self._points.misses_last_arrivals(progress.run.train.path[-1]):
            return True
        return long_overdue and not self._points.reports_last_arrivals

    def _presume(self, progress: Progress, step: int, time: int) -> Progress:
        """What the train was last reported in, or had a route to, stays unconfirmed for good, and
        what it is presumed to have passed since for `lost_min`."""
        holder, first = progress.run.id, progress.presumed_from is None
        passing = Occupant(time, until=time + self._register.area.settings.feed.lost_min * 60)
        held = {section: Occupant(progress.heard) for section in self._possible(progress)}
        held = dict.fromkeys(held, passing) if not first else held
        held |= {e: o for e, o in self._held(holder).items() if first or o.unconfirmed}
        held |= dict.fromkeys(_reach_of(progress, progress.routes), Occupant(progress.heard))
        since = progress.step if first else progress.presumed_from
        moved = self._tracker.presume(progress, step, time)
        self._register.put(replace(moved, heard=progress.heard, presumed_from=since))
        self._positions.settle(progress)
        if moved.finished and moved.section:
            held.setdefault(moved.section, passing)
        self._keep_unconfirmed(holder, held)
        return self._register.runs[holder]

    def _held(self, holder: RunId) -> dict[Section, Occupant]:
        sections = self._occupancy.sections_of(holder)
        return {section: self._occupancy.occupants(section)[holder] for section in sections}

    def _keep_unconfirmed(self, holder: RunId, held: dict[Section, Occupant]) -> None:
        for section, occupant in held.items():
            present = self._occupancy.occupants(section).get(holder)
            if present is None or present.until is not None:
                self._occupancy.occupy(section, holder, occupant._replace(unconfirmed=True))

    def _leave_area(self, progress: Progress, now: int) -> None:
        """It left its last station and has not come to the next, so it took another line."""
        run, station = progress.run, progress.run.train.path[-2]
        held = dict.fromkeys(self._possible(progress), Occupant(progress.heard))
        self._occupancy.move_on(run.id, 0)
        self._keep_unconfirmed(run.id, held)
        self._register.put(replace(progress, lost=True, retired=True, routes={}))
        name = self._register.area.station_name(station)
        text = phrase(
            "{train} is taken to have left the area at {station}.",
            train=run.train.label,
            station=name,
        )
        self._anomalies.note("retired", run.id.train, station, now, text)

    def _lose(self, progress: Progress) -> None:
        self._may_be_in(progress, self._possible(progress))
        self._register.put(replace(progress, lost=True, retired=False, routes={}))

    def _possible(self, progress: Progress) -> list[Section]:
        """A silent train may be further along its link, or where it had a route to."""
        run, section = progress.run, progress.section
        own = {progress.step: section} if section else {}
        possible = [*_reach_of(progress, {**own, **progress.routes}), *progress.tail]
        if progress.stays and run.arrival_step(max(progress.step, 0)) == run.last:
            tracks = self._tracker.tracks
            possible.append(tracks.likely(progress, run.last, progress.passed, progress.heard))
        return possible

    def _may_be_in(self, progress: Progress, sections: Iterable[Section]) -> None:
        for section in sections:
            known = self._occupancy.occupants(section).get(progress.run.id)
            if known is None or known.unconfirmed:
                self._occupancy.occupy(section, progress.run.id, Occupant(progress.heard))


def _reach_of(progress: Progress, entered: Mapping[int, Section]) -> list[Section]:
    """The sections entered at these steps, and the rest of their links if no block reports."""
    run, found = progress.run, list(entered.values())
    for first, section in () if progress.reports_blocks else entered.items():
        onward = range(first + 1, run.arrival_step(first))
        found += (run.block_on(section.track, step) for step in onward)
    return found


def _is_on_line(progress: Progress) -> bool:
    return progress.step > 0 and progress.run.steps[progress.step].link is not None


def _is_due_in(progress: Progress) -> bool:
    """Whether all that remains of an ordinary run is an arrival that only a report would show."""
    if progress.step <= 0 or progress.stays or progress.reports_blocks or progress.fix:
        return False
    is_last = progress.next_reported_step() == progress.run.last
    return is_last and (not progress.asks_routes or progress.run.last in progress.routes)

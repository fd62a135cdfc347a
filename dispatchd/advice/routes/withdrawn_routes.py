"""Routes that were issued and then taken back, when their trains could have taken them already.

A lost report would hide that one did. So no other train is sent into or towards such a route. Once
one has to wait for it, the route counts as set, and the next plan lets its train go first.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace

from dispatchd.advice.routes.obstacles import on_the_track
from dispatchd.advice.routes.route_setting import Movement
from dispatchd.live.decisions import Move
from dispatchd.live.progress import Progress
from dispatchd.live.rerouting import same_steps
from dispatchd.live.state import LiveState
from dispatchd.live.unseen_moves import next_loop
from dispatchd.railway.run import Run, RunId
from dispatchd.railway.sections import Section
from dispatchd.railway.wording import phrase


@dataclass
class _Issued:
    run: Run
    sections: dict[int, Section] = field(default_factory=dict)
    """By step: the first that the train could have taken."""
    until: dict[int, int] = field(default_factory=dict)
    """By step: when a route was last on issue."""

    def follow(self, run: Run) -> None:
        """Count by the steps of the run as it has been amended."""
        if run is not self.run:
            steps, self.run = same_steps(self.run, run), run
            self.sections = {steps[n]: each for n, each in self.sections.items() if n in steps}
            self.until = {steps[n]: each for n, each in self.until.items() if n in steps}


class WithdrawnRoutes:
    def __init__(self, state: LiveState) -> None:
        self._state = state
        self._issued: dict[RunId, _Issued] = {}
        self._in_the_way: set[RunId] = set()
        self.may_be_taken = False
        """A train has got under way without asking, as it does under automatic route setting."""

    def note(self, movement: Movement, run: Run) -> None:
        """A route is on issue up to now. `run` is the one that it was issued for."""
        issued = self._issued.setdefault(run.id, _Issued(run))
        issued.follow(run)
        first = movement.move.step + 1 - len(movement.sections)
        for step, section in enumerate(movement.sections, first):
            issued.sections.setdefault(step, section)
            issued.until[step] = self._state.now

    def taken_back(self) -> dict[Move, tuple[Section, int]]:
        """Those that are on issue no more, each with when it last was."""
        on_issue = self._state.tracker.issued
        return {
            Move(run, step): (section, issued.until[step])
            for run, issued in self._issued.items()
            for step, section in issued.sections.items()
            if on_issue.get(run, {}).get(step) != section
        }

    def resume(self, run: Run, step: int, section: Section, until: int) -> None:
        """One that was taken back before a restart."""
        issued = self._issued.setdefault(run.id, _Issued(run))
        issued.sections[step], issued.until[step] = section, until

    def review(self, requested: Collection[Move]) -> None:
        """Forget those that a report or a request has settled, or that were out of reach."""
        runs = self._state.register.runs
        self.may_be_taken |= any(e.step > 0 and not e.asks_routes for e in runs.values())
        asked = defaultdict[RunId, set[int]](set)
        for move in requested:
            asked[move.run].add(move.step)
        for holder, issued in list(self._issued.items()):
            progress = runs.get(holder)
            issued.follow(progress.run if progress else issued.run)
            steps = list(self._within_reach(progress, issued, asked[holder])) if progress else []
            issued.sections = {step: issued.sections[step] for step in steps}
            if not steps:
                del self._issued[holder]

    def objection(self, move: Move, sections: tuple[Section, ...]) -> str:
        """Why a route must wait: it leads into one of these, or towards its train before the next
        place to cross."""
        run = self._state.register.runs[move.run].run
        onward = range(move.step, next_loop(self._state.area.network, run, move.step))
        ahead = [(run.call(move.step).station, sections)]
        ahead += ((run.call(n).station, run.steps[n].sections) for n in onward)
        for holder, issued in self._issued.items():
            for step, section in issued.sections.items() if holder != run.id else ():
                link, start = issued.run.steps[step].link, issued.run.call(step).station
                line = set(link.blocks_from(start, section.track) if link else ())
                if section in sections or any(at != start and line & set(e) for at, e in ahead):
                    self._in_the_way.add(holder)
                    return phrase(
                        "{train} may have taken its route into {section}",
                        train=issued.run.train.label,
                        section=section.name,
                    )
        return ""

    def reserve(self) -> bool:
        """Count those as set that have held a train up. Returns whether there were any."""
        register, found = self._state.register, False
        for holder in sorted(self._in_the_way & self._issued.keys()):
            progress = register.runs[holder]
            routes = {**self._issued.pop(holder).sections, **progress.routes}
            found |= routes != progress.routes
            register.put(replace(progress, routes=routes))
        self._in_the_way.clear()
        return found

    def _within_reach(self, progress: Progress, issued: _Issued, asked: set[int]) -> Iterator[int]:
        """The steps ahead that the train had an unbroken line of routes to, and time to reach."""
        run = progress.run
        if progress.finished or progress.lost:
            return
        for step in range(progress.step + 1, run.last + 1):
            if step in progress.routes or (run.steps[step].link and not run.is_departure(step)):
                continue
            section, due = issued.sections.get(step), progress.unhindered(last=max(step, 1))[-1]
            if section is None or max(step, 1) in asked or due > issued.until[step]:
                return
            is_on_path = section in run.steps[step].sections
            if not is_on_path or on_the_track(self._state, progress, step, section):
                return
            yield step

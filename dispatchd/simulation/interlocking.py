"""The simulated interlocking. It keeps trains apart, and knows nothing of order or deadlock."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from operator import itemgetter

from dispatchd.railway.area import Area
from dispatchd.railway.sections import Resource, RouteElement, Section
from dispatchd.simulation.simulated_train import SimulatedTrain


class Interlocking:
    def __init__(self, area: Area) -> None:
        self._network, self._rules = area.network, area.settings.operation
        self._holders: dict[Section, list[SimulatedTrain]] = defaultdict(list)
        self._free_at: dict[Resource, tuple[int, SimulatedTrain]] = {}
        self.entered_from: dict[str, str] = {}
        """For each track of a link, the station that the last train on it came from."""

    def holders(self, section: Section) -> list[SimulatedTrain]:
        """More than one only where portions split or join."""
        return self._holders[section]

    def clear_from(
        self,
        train: SimulatedTrain,
        sections: Sequence[Section],
        partners: Collection[SimulatedTrain] = (),
    ) -> tuple[int, SimulatedTrain | None] | None:
        """From when a move into these sections is safe, and who was last in its way.
        None while any train but its `partners` is in one, or comes the other way on the track."""
        ahead = [each for each in sections if each not in train.under]
        for section in (*ahead, *self._opposed(train, sections)):
            if any(each is not train and each not in partners for each in self._holders[section]):
                return None
        needed: list[Resource] = [*ahead, *self._locks(train, sections)]
        used = (self._free_at[each] for each in needed if each in self._free_at)
        return max(
            (use for use in used if use[1] is not train), key=itemgetter(0), default=(0, None)
        )

    def move(
        self, train: SimulatedTrain, sections: Sequence[Section], time: int, has_stood: bool = False
    ) -> None:
        step = train.step + len(sections)
        _, braking_s, clearing_s = train.run.margins_at(step)
        cleared = time + clearing_s + braking_s * has_stood
        released = cleared + self._rules.release_s
        for element in self._locks(train, sections):
            self._free_at[element] = released + self._rules.route_s, train
        if train.run.is_departure(step):
            self.entered_from[sections[-1].track] = train.run.call(step).station
        for section in sections:
            self.place(train, self._covered(train, section), cleared)

    def place(self, train: SimulatedTrain, sections: Sequence[Section], time: int) -> None:
        """The train now stands on these sections, its head first. With none, it is gone."""
        for section in train.under:
            self._holders[section].remove(train)
            if section not in sections:
                self._free_at[section] = time + self._rules.release_s, train
        train.under = tuple(sections)
        for section in sections:
            self._holders[section].append(train)

    def _covered(self, train: SimulatedTrain, head: Section) -> list[Section]:
        """What the train stands on when it has drawn up to the end of `head`."""
        covered, left_m = [], train.run.train.length_m or 0
        for section in dict.fromkeys((head, *train.under)):
            covered.append(section)
            left_m -= self._network.length_m(section) or left_m
            if left_m <= 0:
                break
        return covered

    def _opposed(self, train: SimulatedTrain, sections: Sequence[Section]) -> Sequence[Section]:
        """The blocks that must be empty before the direction of a track can be turned."""
        run, step, track = train.run, train.step + len(sections), sections[-1].track
        link, station = run.steps[step].link, run.call(step).station
        if link and run.is_departure(step) and self.entered_from.get(track, station) != station:
            return link.blocks_from(station, track)
        return ()

    def _locks(
        self, train: SimulatedTrain, sections: Sequence[Section]
    ) -> tuple[RouteElement, ...]:
        run, step = train.run, train.step + len(sections)
        call, stations = run.steps[step].call, [each.station for each in run.train.calls]
        if run.steps[step].link is None:
            return self._network.elements(stations[call], stations[call - 1], sections[-1])
        if run.is_departure(step):
            track = [*train.sections, *sections][-2]
            return self._network.elements(stations[call], stations[call + 1], track)
        return ()

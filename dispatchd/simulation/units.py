"""The vehicles of simulated trains between their runs: they turn round, split, join or are put
away."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from dispatchd.events import Clearance
from dispatchd.live.progress import NO_END
from dispatchd.railway.area import Area
from dispatchd.railway.run import RunId
from dispatchd.railway.train import Train, Working
from dispatchd.railway.workings import handover_calls, next_run
from dispatchd.simulation.interlocking import Interlocking
from dispatchd.simulation.simulated_train import SOURCE, SimulatedTrain


class _Booked(NamedTuple):
    working: Working
    giver: SimulatedTrain
    taker: SimulatedTrain
    gap_s: int


class _Place(NamedTuple):
    """The step of each train at which vehicles pass from the one to the other."""

    giver: int
    taker: int
    same_track: bool = True


class Units:
    """A train that has nothing more to do is shunted away `shunt_s` seconds later."""

    def __init__(
        self, area: Area, trains: Sequence[SimulatedTrain], interlocking: Interlocking, shunt_s: int
    ) -> None:
        self._trains, self._interlocking, self._shunt_s = trains, interlocking, shunt_s
        self._booked = list(_booked(area, trains))
        self._places: dict[_Booked, _Place] = {}
        self._shunts: dict[SimulatedTrain, int] = {}
        self._left_over: set[SimulatedTrain] = set()
        """Those that came in on another track than the train that they were to join."""
        self.review(0)

    def review(self, time: int) -> None:
        """Work out which workings can still be kept, after a train's run has changed."""
        self._places = {each: place for each in self._booked if (place := _place(each))}
        for each in self._booked:
            waits = each.taker.unit_ready
            waits |= {step: time for step, until in waits.items() if until == NO_END}
        self.settle(time)

    def partners(self, train: SimulatedTrain, step: int) -> list[SimulatedTrain]:
        """The trains that this one is coupled to at a step, and whose track it may enter."""
        for join, place in self._places.items():
            if join.working.kind == "joins":
                meeting = {join.taker: place.taker} | {
                    each.giver: at.giver
                    for each, at in self._places.items()
                    if each.taker is join.taker and at.taker == place.taker
                }
                if meeting.get(train) == step:
                    return [each for each, at in meeting.items() if max(each.step, 0) == at]
        return []

    def settle(self, time: int) -> None:
        """Hand over the vehicles that have come in, and put away those that are left."""
        for each, place in list(self._places.items()):
            if each.giver.step >= place.giver and (
                place.taker == 0 or each.taker.step >= place.taker
            ):
                self._hand_over(each, self._places.pop(each), time)
        for each, place in self._places.items():
            each.taker.unit_ready[place.taker + 1] = NO_END
        awaited = {each.giver for each in self._places}
        stranded = self._left_over.union(each.giver for each in self._booked)
        for train in self._trains:
            if not train.under or train.is_running or train in awaited:
                self._shunts.pop(train, None)
            elif train.is_cut_short or train in stranded:
                self._shunts.setdefault(train, time + self._shunt_s)
            else:
                self._interlocking.place(train, (), time)

    def next_shunt(self) -> int:
        return min((self._shunts[each] for each in self._free_to_shunt()), default=NO_END)

    def shunt(self, time: int) -> list[Clearance]:
        """Take away the train whose turn it is, and say which sections are now empty."""
        return self.take_away(min(self._free_to_shunt(), key=self._shunts.__getitem__), time)

    def take_away(self, train: SimulatedTrain, time: int) -> list[Clearance]:
        self._shunts.pop(train, None)
        sections = train.under
        self._interlocking.place(train, (), time)
        empty = (each for each in sections if not self._interlocking.holders(each))
        return [Clearance(time=time, source=SOURCE, by=SOURCE, section=each.name) for each in empty]

    def _free_to_shunt(self) -> Iterator[SimulatedTrain]:
        """A portion stays while the other, on the same track, has yet to leave."""
        for train in self._shunts:
            if not any(each.is_running for each in self._interlocking.holders(train.under[0])):
                yield train

    def _hand_over(self, booked: _Booked, place: _Place, time: int) -> None:
        working, giver, taker, gap_s = booked
        ready = giver.entered[place.giver] + gap_s
        if place.taker:
            ready = max(ready, taker.entered[place.taker] + gap_s)
        before = taker.unit_ready.get(place.taker + 1, 0)
        taker.unit_ready[place.taker + 1] = max(ready, 0 if before == NO_END else before)
        if place.same_track and giver.step == place.giver and not taker.under:
            under = giver.under[:1] if working.kind == "splits" else giver.under
            self._interlocking.place(taker, under, time)
        self._booked.remove(booked)
        if working.kind == "splits":
            return
        if place.same_track and giver.under[:1] != taker.under[:1]:
            self._left_over.add(giver)
        elif not any(each.giver is giver for each in self._places):
            self._interlocking.place(giver, (), time)


def _booked(area: Area, trains: Sequence[SimulatedTrain]) -> Iterator[_Booked]:
    by_run = {each.run.id: each for each in trains}
    for giver in trains:
        for working in area.workings_of(giver.run.train):
            after = next_run(area, working, giver.run.train, giver.run.id.date)
            if after and (taker := by_run.get(RunId(after.train.id, after.day))):
                yield _Booked(working, giver, taker, after.gap_s)


def _place(booked: _Booked) -> _Place | None:
    """None if the working cannot be kept."""
    working, giver, taker, _ = booked
    if giver.cancelled or taker.cancelled:
        return None
    if calls := handover_calls(working, _as_it_runs(giver), _as_it_runs(taker)):
        place = _Place(giver.run.station_steps[calls[0]], taker.run.station_steps[calls[1]])
    elif working.kind == "forms" and not giver.is_cut_short:
        place = _Place(giver.last, 0, same_track=False)
    else:
        return None
    return place if taker.step <= place.taker else None


def _as_it_runs(train: SimulatedTrain) -> Train:
    run = train.run
    return replace(run.train, calls=run.train.calls[: run.steps[train.last].call + 1])

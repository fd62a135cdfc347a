"""What a visitor has entered, so that an undo can reach the simulated trains too."""

from collections.abc import Iterator
from dataclasses import replace

from dispatchd import events
from dispatchd.events import Event

_Incident = events.Closure | events.SpeedRestriction


class Entered:
    def __init__(self) -> None:
        self._events: list[Event] = []

    def effects(self, event: Event) -> list[Event]:
        """The event itself; for an undo, the events that reverse its decision."""
        if not isinstance(event, events.Undo):
            self._events.append(event)
            return [event]
        undone = [e for e in self._events if event.decision == (e.decision_id or e.id)]
        self._events = [each for each in self._events if each not in undone]
        return [replace(e, time=event.time) for each in undone for e in self._reversal(each)]

    def _reversal(self, undone: Event) -> Iterator[Event]:
        """Lift it, and repeat what else was entered about the same incident or train."""
        kept = [each for each in self._events if type(each) is type(undone)]
        if isinstance(undone, _Incident):
            yield type(undone)(time=undone.time, id=undone.id)
            yield from (each for each in kept if each.id == undone.id)
        elif isinstance(undone, events.Cancellation):
            yield replace(undone, lifted=True)
        elif isinstance(undone, events.DelayReport):
            yield replace(undone, delay_s=0)
        if isinstance(undone, events.TrainEvent):
            yield from (
                e for e in kept if isinstance(e, events.TrainEvent) and e.train == undone.train
            )

"""The engine on the event loop. Events come in through `take`; messages go out to `watchers`."""

import asyncio
import time
from collections.abc import Callable, Iterable
from pathlib import Path

import structlog

from adapters import wire
from adapters.daemon.metrics import Metrics
from adapters.daemon.planner import Planner
from adapters.errors import InputError
from dispatchd.area.area import Area
from dispatchd.engine.engine import Engine
from dispatchd.engine.outbox import Message
from dispatchd.engine.timekeeping import EventClock, objection
from dispatchd.events import Event, RouteRequest

Clock = Callable[[], float]
Watcher = Callable[[list[Message]], None]

_TICK_S = 0.25
log = structlog.get_logger()


class Service:
    def __init__(
        self, area: Area, policy: str, clock: Clock | None = time.time, state: Path | None = None
    ) -> None:
        """With no `clock`, the time is taken from the events."""
        self.engine = Engine(area, policy)
        self.metrics = Metrics(self.engine)
        self.planner = Planner(self.engine, self.metrics, self.publish, state)
        self.watchers: list[Watcher] = [self.metrics.watch]
        self.listeners: list[Callable[[Event], None]] = []
        """Told of each event as it comes in."""
        self.is_connected = False
        self._clock, self._event_clock = clock, EventClock(self.engine.refuse)
        self._inbox: list[Event] = []
        self._arrived = asyncio.Event()
        self.engine.announce(int((clock or time.time)()))

    @property
    def is_ready(self) -> bool:
        """Connected, and with a plan as soon as there is a time to make one for."""
        has_time = self._clock is not None or self._event_clock.now is not None
        return self.is_connected and (self.engine.outlook is not None or not has_time)

    async def run(self) -> None:
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self.planner.run())
            tasks.create_task(self._tick())
            while True:
                await self._arrived.wait()
                self._arrived.clear()
                self._work()

    def take_message(self, payload: bytes, topic: str) -> None:
        """One object or an array of them. A bad one does not spoil the others."""
        try:
            documents = wire.objects_in(payload)
        except InputError as error:
            documents = []
            self._reject(error, topic, payload.decode(errors="replace"))
        for document in documents:
            try:
                self.take([wire.parse(document, self.engine.area.zone, self.engine.now or None)])
            except InputError as error:
                self._reject(error, topic, str(document))

    def take(self, events: Iterable[Event]) -> None:
        for event in events:
            self._inbox.append(event)
            for listener in self.listeners:
                listener(event)
            self.metrics.events.labels(wire.type_of(event)).inc()
            if isinstance(event, RouteRequest):
                self.metrics.route_requested(event.id)
        self._arrived.set()

    def publish(self) -> None:
        if messages := self.engine.outbox.take():
            for watcher in list(self.watchers):
                watcher(messages)
        if self.engine.needs_plan:
            self.planner.wake()

    def _reject(self, error: InputError, topic: str, text: str) -> None:
        self.engine.reject(str(error), f"{topic[:200]}: {text[:200]}")
        self._arrived.set()

    async def _tick(self) -> None:
        while True:
            self._arrived.set()
            await asyncio.sleep(_TICK_S)

    def _work(self) -> None:
        batch, self._inbox = self._inbox, []
        try:
            self._receive(batch)
            if self.engine.now:
                self.engine.respond()
        except Exception:
            log.exception("events could not be handled", events=len(batch))
        self.publish()

    def _receive(self, batch: list[Event]) -> None:
        engine = self.engine
        if self._clock is None:
            for event in (admitted for each in batch for admitted in self._event_clock.admit(each)):
                engine.advance(event.time)
                engine.receive([event])
            return
        engine.advance(int(self._clock()))
        for event in batch:
            if why := objection(event, engine.now):
                engine.refuse(event, why)
            else:
                engine.receive([event])

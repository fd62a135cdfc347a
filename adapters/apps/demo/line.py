"""The simulated line, morning after morning, faster than life."""

import asyncio
import json
import time
from contextlib import suppress
from datetime import date, timedelta

import aiomqtt

from adapters.apps.demo.visitor import Entered
from adapters.backends.mqtt.broker import Broker
from adapters.formats import event_json
from dispatchd.engine.outbox import Message, topic_root
from dispatchd.events import DelayReport, Event
from dispatchd.railway.area import Area
from dispatchd.railway.clock import DAY, instant
from dispatchd.simulation.punctual import runs_between
from dispatchd.simulation.scenario import Disturbance, Scenario, disturbed
from dispatchd.simulation.signallers import Asking
from dispatchd.simulation.simulated_train import SOURCE
from dispatchd.simulation.simulator import Simulator

_JOINED_AFTER_S = 1320
"""The visitor joins this long after the first train has left, ten minutes before a
crossing of two expresses has to be decided."""
_MORNING = Disturbance(late_share=0.2, delay_s=(180, 720), notice_s=600, noise=0.03)
_FIRST_DELAY_S = 480
_STEP_S = 0.1
_LONGEST_WAIT_S = 15


class Line:
    def __init__(self, area: Area, day: date, speed: float, seed: int) -> None:
        self._area, self._day, self._speed, self._seed = area, day, speed, seed
        self._began: float | None = None
        self._open_day()

    def clock(self) -> float:
        """It stands still until the line runs."""
        elapsed = 0 if self._began is None else time.monotonic() - self._began
        return self._start + elapsed * self._speed

    def obey(self, event: Event) -> None:
        """A delay or a closure that a visitor enters comes true, until it is undone."""
        for each in self._entered.effects(event) if event.source != SOURCE else ():
            self._simulator.obey(each)

    def history(self) -> list[Event]:
        """What happened before the visitor joined."""
        return self._simulator.advance(self._start - 1)

    async def run(self, broker: Broker) -> None:
        root = topic_root(self._area)
        await _first_advice(broker, root)
        async with broker.client() as client, asyncio.TaskGroup() as tasks:
            await client.subscribe(f"{root}/out/routes/#", qos=1)
            tasks.create_task(self._listen(client))
            self._began = time.monotonic()
            while True:
                happened = self._simulator.advance(int(self.clock()))
                if reports := [event_json.unparse(each, self._area.zone) for each in happened]:
                    await client.publish(f"{root}/in/{SOURCE}", json.dumps(reports), qos=1)
                if not self._simulator.running:
                    self._day, self._seed = self._day + timedelta(days=1), self._seed + 1
                    self._open_day()
                    self._began = time.monotonic()
                await asyncio.sleep(_STEP_S)

    async def _listen(self, client: aiomqtt.Client) -> None:
        async for message in client.messages:
            answer = Message(message.topic.value, json.loads(message.payload))
            self._simulator.signaller.hear(answer, int(self.clock()))

    def _open_day(self) -> None:
        midnight = instant(self._day, 0, self._area.zone)
        runs = list(runs_between(self._area, midnight, midnight + DAY - 3601))
        self._start = min(run.start for run in runs) + _JOINED_AFTER_S
        scenario = disturbed(runs, self._seed, _MORNING, since=self._start)
        # One train is late from the outset, so that there is a decision to take at once.
        under_way = (each for each in runs if each.start < self._start and each.train.is_passenger)
        run = max(under_way, key=lambda each: each.start)
        late = DelayReport(
            time=self._start - 1, train=run.id.train, date=run.id.date, delay_s=_FIRST_DELAY_S
        )
        scenario = Scenario(runs, scenario.own_runnings, [late, *scenario.news])
        self._entered = Entered()
        self._simulator = Simulator(self._area, scenario, Asking(), self._start)


async def _first_advice(broker: Broker, root: str) -> None:
    """Wait until the daemon has started, so that the visitor has all the time to decide."""
    async with broker.client() as client:
        await client.subscribe(topic := f"{root}/out/status")
        with suppress(TimeoutError):
            async with asyncio.timeout(_LONGEST_WAIT_S):
                async for message in client.messages:
                    is_status = message.topic.value == topic
                    if is_status and not json.loads(message.payload).get("starting"):
                        return

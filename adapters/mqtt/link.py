"""The daemon's connection to its broker. It comes back by itself, and then says all that holds."""

import asyncio
import json
from collections import OrderedDict
from contextlib import suppress
from itertools import count, islice

import aiomqtt
import structlog

from adapters.daemon.service import Service
from adapters.mqtt.broker import Broker
from dispatchd.engine.outbox import Message, topic_root

_COMES_AND_GOES = ("advice", "order", "speed")
_MOST_WAITING = 50_000
_AT_ONCE = 100
_FIRST_RETRY_S, _LAST_RETRY_S = 0.2, 3
_KEEPALIVE_S = 10
log = structlog.get_logger()


class Backlog:
    """What is still to be published. Of a retained topic, only the latest matters."""

    def __init__(self) -> None:
        self._waiting: OrderedDict[str | int, Message] = OrderedDict()
        self._numbers, self._filled = count(), asyncio.Event()

    def add(self, messages: list[Message]) -> None:
        for message in messages:
            self._waiting[message.topic if message.retain else next(self._numbers)] = message
        while len(self._waiting) > _MOST_WAITING:
            self._waiting.popitem(last=False)
        self._filled.set()

    async def drain(self, client: aiomqtt.Client) -> None:
        """A message stays in the backlog until the broker has acknowledged it."""
        while batch := list(islice(self._waiting.items(), _AT_ONCE)):
            await asyncio.gather(*(publish(client, message) for _, message in batch))
            for key, message in batch:
                if self._waiting.get(key) is message:
                    del self._waiting[key]
        self._filled.clear()

    async def send(self, client: aiomqtt.Client) -> None:
        while True:
            await self.drain(client)
            await self._filled.wait()


async def publish(client: aiomqtt.Client, message: Message) -> None:
    await client.publish(message.topic, _encoded(message), qos=1, retain=message.retain)


def _encoded(message: Message) -> str:
    return "" if message.payload is None else json.dumps(message.payload, separators=(",", ":"))


class Link:
    def __init__(self, broker: Broker, service: Service) -> None:
        self._broker, self._service = broker, service
        self._root, self._backlog = topic_root(service.engine.area), Backlog()
        service.watchers.append(self._backlog.add)

    async def run(self) -> None:
        service, pause = self._service, _FIRST_RETRY_S
        while True:
            try:
                await self._connection()
            except* aiomqtt.MqttError as errors:
                pause = _FIRST_RETRY_S if service.is_connected else min(2 * pause, _LAST_RETRY_S)
                service.is_connected = False
                service.metrics.reconnects.inc()
                log.warning("no broker", broker=str(self._broker), why=str(errors.exceptions[0]))
            await asyncio.sleep(pause)

    async def _connection(self) -> None:
        engine = self._service.engine
        last_will = engine.farewell("the connection to the daemon was lost")
        will = aiomqtt.Will(last_will.topic, _encoded(last_will), qos=1, retain=True)
        async with self._broker.client(will=will, keepalive=_KEEPALIVE_S) as client:
            leftovers = [f"{self._root}/out/{subject}/+" for subject in _COMES_AND_GOES]
            await client.subscribe([(f"{self._root}/in/#", 1), *((t, 0) for t in leftovers)])
            self._service.is_connected = True
            log.info("connected", broker=str(self._broker), topics=f"{self._root}/in/#")
            self._backlog.add(engine.outbox.everything())
            try:
                async with asyncio.TaskGroup() as tasks:
                    tasks.create_task(self._backlog.send(client))
                    await self._receive(client)
            except asyncio.CancelledError:
                await self._take_leave(client)
                raise

    async def _receive(self, client: aiomqtt.Client) -> None:
        outward = f"{self._root}/out/"
        async for message in client.messages:
            topic, payload = message.topic.value, message.payload
            if not topic.startswith(outward):
                if payload:
                    self._service.take_message(payload, topic)
            elif message.retain and payload and not self._holds(topic.removeprefix(outward)):
                self._backlog.add([Message(topic, None, retain=True)])

    def _holds(self, topic: str) -> bool:
        return topic in self._service.engine.outbox.retained

    async def _take_leave(self, client: aiomqtt.Client) -> None:
        self._backlog.add([self._service.engine.farewell("the daemon was stopped")])
        with suppress(TimeoutError, aiomqtt.MqttError):
            await asyncio.wait_for(self._backlog.drain(client), 2)

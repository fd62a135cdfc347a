"""The scene as server-sent events: whole at first, and then what changes.

Each viewer gets the difference between what it has and the latest scene. So one that reads slowly
skips scenes, and nothing queues up for it.
"""

import asyncio
import json
import time
from collections.abc import AsyncIterator
from contextlib import suppress

from adapters.service.service import Service
from dispatchd.engine.outbox import Payload
from dispatchd.engine.scene.layout import layout
from dispatchd.engine.scene.patch import merge_patch
from dispatchd.engine.scene.scene import SceneBuilder, languages
from dispatchd.events import DelayReport, Event

_LEAST_INTERVAL_S = 0.05
_MOST_INTERVAL_S = 0.5


class SceneStream:
    def __init__(self, service: Service) -> None:
        self._service, self._scenes = service, SceneBuilder(service.engine)
        self._building, self._changed = asyncio.Lock(), asyncio.Event()
        self._scene: Payload = {}
        self._good_until, self._is_open = 0.0, True
        service.watchers.append(lambda _: self._wake())
        service.listeners.append(self._on_event)

    def close(self) -> None:
        self._is_open = False
        self._wake()

    async def scene(self) -> Payload:
        async with self._building:
            if time.monotonic() >= self._good_until:
                self._good_until = time.monotonic() + _MOST_INTERVAL_S / 2
                built = await asyncio.to_thread(self._scenes.begin())
                self._scene = built | {"broker_connected": self._service.is_connected}
        return self._scene

    async def events(self, may_decide: bool) -> AsyncIterator[str]:
        """A patch goes out twice a second even if it is empty, so silence means a fault."""
        area, sent = None, Payload()
        while self._is_open:
            changed = self._changed
            if area is not self._service.engine.area:
                area, sent = self._service.engine.area, {}
                drawn = await asyncio.to_thread(layout, area)
                yield _event("area", drawn | languages(area) | {"may_decide": may_decide})
            scene = await self.scene()
            yield _event("patch", merge_patch(sent, scene)) if sent else _event("scene", scene)
            sent = scene
            await asyncio.sleep(_LEAST_INTERVAL_S)
            with suppress(TimeoutError):
                await asyncio.wait_for(changed.wait(), _MOST_INTERVAL_S - _LEAST_INTERVAL_S)

    def _on_event(self, event: Event) -> None:
        """A delay shows at once, though it leads to no message before the next plan."""
        if isinstance(event, DelayReport):
            self._service.when_stored(self._wake)

    def _wake(self) -> None:
        changed, self._changed, self._good_until = self._changed, asyncio.Event(), 0
        changed.set()


def _event(name: str, data: Payload) -> str:
    return f"event: {name}\ndata: {json.dumps(data, separators=(',', ':'))}\n\n"

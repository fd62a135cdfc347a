"""Events in the body of a request."""

from typing import Any
from uuid import uuid4

from fastapi import HTTPException, Request

from adapters.formats import event_json
from adapters.formats.errors import InputError
from adapters.service.intake import warn_once
from dispatchd.engine.engine import Engine
from dispatchd.engine.event_clock import objection
from dispatchd.events import CONSOLE, DelayReport, Event
from dispatchd.railway.clock import iso

MOST_BYTES = 65_536
_MOST_EVENTS = 100

_EVENT = {
    "type": "object",
    "required": ["type"],
    "properties": {"type": {"enum": list(event_json.MODELS)}},
    "additionalProperties": True,
}
OPENAPI = {
    "requestBody": {
        "required": True,
        "description": "One event or an array of them, as on MQTT. `time` is now if left out.",
        "content": {
            "application/json": {
                "schema": {
                    "oneOf": [_EVENT, {"type": "array", "items": _EVENT, "maxItems": _MOST_EVENTS}]
                },
                "example": {"type": "delay", "train": "202", "delay_s": 600},
            }
        },
    }
}


async def read(request: Request, engine: Engine) -> list[Event]:
    """All the request's events. Raises an HTTPException that describes the first bad one."""
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > MOST_BYTES:
            raise HTTPException(413, f"a request may hold {MOST_BYTES} bytes at most")
    if not engine.now:
        raise HTTPException(409, "no event has told the daemon the time yet")
    try:
        documents = event_json.objects_in(bytes(body))
        if len(documents) > _MOST_EVENTS:
            raise HTTPException(413, f"a request may hold {_MOST_EVENTS} events at most")
        decision_id = uuid4().hex[:10]
        events = [_event(document, engine, decision_id) for document in documents]
    except InputError as error:
        raise HTTPException(422, str(error)) from error
    _check_on_copy(events, engine)
    return events


def _event(document: Any, engine: Engine, decision_id: str) -> Event:
    if isinstance(document, dict):
        # With an id of its own, a changed decision within one second is not taken for a repeat.
        now = iso(engine.now, engine.area.zone)
        usual = {"time": now, "id": uuid4().hex[:8], "source": CONSOLE, "decision_id": decision_id}
        document = usual | document
    event = event_json.parse(document, engine.area.zone, engine.now, warn_once)
    if why := objection(event, engine.now):
        raise InputError(why)
    return event


def _check_on_copy(events: list[Event], engine: Engine) -> None:
    """Raises if the engine would refuse an event, before any of them is taken in."""
    fork = engine.fork()
    for event in events:
        fork.receive([event])
        refusals = [each.payload for each in fork.outbox.take() if each.subject == "rejected"]
        if refusals and refusals[0]:
            raise HTTPException(422, refusals[0]["why"])
        if isinstance(event, DelayReport) and not fork.state.find(event):
            raise HTTPException(422, f"train {event.train} is not in the timetable for this day")

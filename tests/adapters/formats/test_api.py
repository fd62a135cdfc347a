"""The schemas in docs/api are those of the models, and true of what the engine publishes."""

import json
import re

import jsonschema
import pytest

from adapters.formats import event_json
from adapters.formats.asyncapi.description import files
from adapters.formats.asyncapi.payloads import TOPICS
from dispatchd.engine.engine import Engine
from dispatchd.events import Closure, Undo
from dispatchd.simulation.punctual import punctual_reports
from testbed.processes import ROOT
from tests.support.eventful_morning import AREA, at, keep, morning


def slowed_down():
    """EC 212 runs towards a line that is closed for a few minutes, which gives a speed hint."""
    engine = Engine(AREA, "keep")
    engine.advance(at(6, 21))
    closure = Closure(time=engine.now, id="short", link="MED-SKL", start=at(6, 23), end=at(6, 26))
    engine.receive([*punctual_reports(AREA, engine.now), closure])
    engine.replan(keep)
    return engine.outbox.take()


@pytest.fixture(scope="module")
def exchanged():
    engine = Engine(AREA, "keep")
    moments = list(morning(engine, at(6, 35)))
    messages = [each for _, published in moments for each in published] + [
        engine.status.farewell("bye")
    ]
    messages += slowed_down()
    return [event for batch, _ in moments for event in batch], messages


def validator(name):
    schema = json.loads((ROOT / "docs/api/schemas" / f"{name}.json").read_text())
    jsonschema.Draft7Validator.check_schema(schema)
    return jsonschema.Draft7Validator(schema)


def test_the_files_are_up_to_date():
    folder = ROOT / "docs" / "api"
    kept = {str(path.relative_to(folder)): path.read_text() for path in folder.rglob("*.json")}
    assert kept == files(), "run: python -m adapters.api docs/api"


def test_every_message_fits_the_model_and_the_schema_of_its_topic(exchanged):
    patterns, seen = {re.sub("{.*}", "[^/]+", topic): topic for topic in TOPICS}, {}
    for message in exchanged[1]:
        name = message.topic.split("/", 3)[3]
        [topic] = [patterns[each] for each in patterns if re.fullmatch(each, name)]
        model, retained = TOPICS[topic]
        assert message.retain == retained
        if message.payload is not None:
            seen[message.subject] = text = json.dumps(message.payload)
            model.model_validate_json(text)
    assert seen.keys() == {topic.partition("/")[0] for topic in TOPICS}
    for subject, text in seen.items():
        validator(subject).validate(json.loads(text))


def test_the_event_schema_takes_every_kind_of_event_and_no_faulty_one(exchanged):
    schema = validator("events")
    events = [*exchanged[0], Undo(time=at(8, 0), decision="d")]
    kinds = {type(event): event_json.unparse(event, AREA.zone) for event in events}
    assert {each["type"] for each in kinds.values()} == event_json.MODELS.keys()
    schema.validate(json.loads(json.dumps(list(kinds.values()))))
    delay = {"type": "delay", "time": "2026-03-02T08:00", "train": "S", "delay_s": 60}
    assert schema.is_valid(delay)
    for fault in ({"type": "rumour"}, {"delay_s": 10**6}, {"train": ""}, {"seq": -1}):
        assert not schema.is_valid(delay | fault)

"""Messages on their way out. A retained topic is published only when its content changes."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from dispatchd.railway.area import Area
from dispatchd.railway.clock import iso
from dispatchd.railway.wording import Catalogue

FORMAT = 1
_WORDED = ("text", "why", "alternative", "conflicts", "anomalies")
"""The fields that are sentences, or hold some."""

Payload = dict[str, Any]
"""The JSON object that a message carries."""


class Message(NamedTuple):
    """One MQTT message. A payload of None clears a retained topic."""

    topic: str
    payload: Payload | None
    retain: bool = False

    @property
    def subject(self) -> str:
        """The level of the topic below `out/`, such as `plan` or `advice`."""
        return self.topic.split("/")[3]


@lru_cache(maxsize=16_384)
def level(name: str) -> str:
    """A name as one level of a topic. What MQTT gives a meaning to is percent-encoded."""
    return re.sub(r"[%/+#\x00-\x1f\x7f]", lambda match: f"%{ord(match[0]):02X}", name)


def topic_root(area: Area) -> str:
    return f"dispatchd/{level(area.id)}"


def _translated(content: Any, catalogue: Catalogue) -> Any:
    if isinstance(content, dict):
        return content | {k: _translated(content[k], catalogue) for k in _WORDED if k in content}
    if isinstance(content, list):
        return [_translated(each, catalogue) for each in content]
    return catalogue.translated(content)


class Outbox:
    """Collects messages until the engine's driver takes them. Topics are named below `out/`."""

    def __init__(self, area: Area) -> None:
        self._root, self._zone = f"{topic_root(area)}/out/", area.zone
        self._catalogue = area.catalogues.get(area.language)
        self._waiting: list[Message] = []
        self._contents: dict[str, Payload] = {}
        self._members: dict[str, set[str]] = {}
        self.retained: dict[str, Payload] = {}
        """The last payload of each retained topic."""
        self.now = self.host_time = 0
        """Messages are stamped with the engine's time, or with the host's while it has none."""

    def message(self, topic: str, content: Payload, retain: bool = False) -> Message:
        stamp = {"format": FORMAT, "time": iso(self.now or self.host_time, self._zone)}
        if self._catalogue:
            content = _translated(content, self._catalogue)
        return Message(self._root + topic, stamp | content, retain)

    def follow_language(self, area: Area) -> None:
        """After a change of language or catalogue, each topic counts as changed."""
        catalogue = area.catalogues.get(area.language)
        if catalogue is not self._catalogue and catalogue != self._catalogue:
            self._catalogue, self._contents = catalogue, {topic: {} for topic in self._contents}

    def send(self, topic: str, content: Payload) -> None:
        self._waiting.append(self.message(topic, content))

    def differs(self, topic: str, content: Payload) -> bool:
        return (known := self._contents.get(topic)) is not content and known != content

    def retain(self, topic: str, content: Payload, **incidental: object) -> None:
        """`incidental` fields go out with the content, but are no reason to publish it again."""
        if self.differs(topic, content):
            message = self.message(topic, incidental | content, retain=True)
            self._contents[topic], self.retained[topic] = content, message.payload or {}
            self._waiting.append(message)

    def retain_only(self, group: str, contents: Mapping[str, Payload]) -> None:
        """Publish `group/<name>` for these names, and clear it for all others."""
        topics = {f"{group}/{level(name)}": content for name, content in contents.items()}
        for topic in sorted(self._members.get(group, set()) - topics.keys()):
            del self._contents[topic], self.retained[topic]
            self._waiting.append(Message(self._root + topic, None, retain=True))
        self._members[group] = set(topics)
        for topic, content in topics.items():
            self.retain(topic, content)

    def forget(self, topic: str) -> None:
        """Have the topic published again, changed or not."""
        self._contents.pop(topic, None)

    def everything(self) -> list[Message]:
        """All retained topics, for a broker that may have lost them."""
        return [Message(self._root + topic, each, True) for topic, each in self.retained.items()]

    def picture(self) -> Payload:
        """The plan in force with its conflicts and open advice, the most urgent first."""
        advice = [self.retained[topic] for topic in self._members.get("advice", ())]
        return self.retained["plan"] | {
            "conflicts": self.retained["conflicts"]["conflicts"],
            "advice": sorted(advice, key=lambda each: (each["decide_by"], each["id"])),
        }

    def take(self) -> list[Message]:
        """The messages since the last call, oldest first."""
        messages, self._waiting = self._waiting, []
        return messages

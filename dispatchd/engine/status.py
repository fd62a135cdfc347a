"""The topic `status`: online, degraded or offline, and why."""

from dispatchd.engine.feed import Feed
from dispatchd.engine.outbox import Message, Outbox, Payload

_EVERY_S = 60


class Status:
    def __init__(self, feed: Feed, outbox: Outbox, policy: str) -> None:
        self._feed, self._outbox, self._sent_at = feed, outbox, 0
        self.policy = policy
        self.troubles: dict[str, str] = {}
        """Why the engine's driver counts the service as degraded, by subject."""
        self.is_starting = False
        """Whether the policy is loading, compiling, or working on the daemon's first advice."""
        self._sources: dict[int, Payload] = {}

    def note_source(self, number: int, summary: Payload) -> None:
        """What a live source says of itself. A change of counts alone waits for the next status."""
        before, self._sources[number] = self._sources.get(number, {}), summary
        if any(before.get(name) != summary[name] for name in ("failure", "trips")):
            self._outbox.forget("status")

    def announce(self, time: int) -> None:
        """Publish the status by the host's clock, before any event has given the time."""
        self._outbox.host_time = time
        self.publish()

    def farewell(self, why: str) -> Message:
        """The message that says that the daemon is offline."""
        content = {"state": "offline", "why": why, "feed_age_s": self._feed.age_s}
        return self._outbox.message("status", content, retain=True)

    def publish(self, failure: str = "") -> None:
        """On every change, and once a minute. `failure` is that of the policy, if any."""
        causes = self._feed.staleness(), failure, *self.troubles.values()
        reasons = list(dict.fromkeys(filter(None, causes)))
        if (now := self._outbox.now) >= self._sent_at + _EVERY_S:
            self._sent_at = now
            self._outbox.forget("status")
        content: Payload = {"state": "degraded" if reasons else "online", "why": "; ".join(reasons)}
        if self.is_starting:
            content["starting"] = True
        sources = {"sources": list(self._sources.values())} if self._sources else {}
        self._outbox.retain(
            "status", content, feed_age_s=self._feed.age_s, policy=self.policy, **sources
        )

"""The stream of events as a whole: its repeats, its refusals, and how long it has been silent."""

from dispatchd import events
from dispatchd.engine.expected_reports import BEHIND_PLAN_S
from dispatchd.engine.outbox import Outbox
from dispatchd.live.state import LiveState
from dispatchd.railway.clock import DAY, duration_text, iso

_DISPATCHERS = (events.Decision, events.Clearance, events.Pin, events.Mode, events.Undo)
_MOST_REMEMBERED = 20_000
_RUN_IS_FORGOTTEN_S = 2 * DAY


class Feed:
    """What the engine knows about its input, apart from what the events say."""

    def __init__(self, state: LiveState, outbox: Outbox) -> None:
        self._state, self._outbox = state, outbox
        self._seen: dict[events.Event, None] = {}
        self._swept = 0
        self.started = 0
        """When the engine was first told the time."""
        self.heard: int | None = None
        """The time of the latest event that did not come from a dispatcher."""

    @property
    def age_s(self) -> int | None:
        return None if self.heard is None else self._state.now - self.heard

    def admit(self, event: events.Event) -> bool:
        """Note an event. Returns False for a repeat, which is to change nothing."""
        now = self._state.now
        # A request that comes again gets its answer again, and a train's facts are no key.
        if not isinstance(event, events.RouteRequest | events.TrainFacts):
            if event in self._seen:
                return False
            self._forget_old(now)
            self._seen[event] = None
        self._state.sequences.note(event, now)
        if not (isinstance(event, _DISPATCHERS) or event.source == events.CONSOLE):
            self.heard = max(self.heard or 0, min(event.time, now))
        return True

    def refuse(self, event: events.Event, why: str) -> None:
        """Say on the topic `rejected` why an event was not taken."""
        about = {name: getattr(event, name, None) for name in ("id", "train", "source", "seq")}
        about["time"] = iso(event.time, self._state.area.zone)
        self.reject(why, " ".join(f"{k}={v}" for k, v in about.items() if v is not None))

    def reject(self, why: str, what: str) -> None:
        """Say on the topic `rejected` why some input, described by `what`, was not taken."""
        self._outbox.send("rejected", {"what": what, "why": why})

    def staleness(self) -> str:
        """Why the feed counts as stale, if it does: it is silent while trains should report."""
        now, limit = self._state.now, self._state.area.settings.feed.stale_min * 60
        if now - (self.heard or self.started) <= limit:
            return ""
        runs = (each for each in self._state.register if not each.finished)
        expected = (each for each in runs if each.active or now < each.run.end + limit)
        missed = any(each.silent_for(now) > BEHIND_PLAN_S * 2 for each in expected)
        return f"the feed has been silent for over {duration_text(limit)}" if missed else ""

    def _forget_old(self, now: int) -> None:
        if len(self._seen) >= _MOST_REMEMBERED:
            self._seen = dict.fromkeys(list(self._seen)[_MOST_REMEMBERED // 2 :])
        if now >= self._swept + DAY // 4:
            self._swept, since = now, now - _RUN_IS_FORGOTTEN_S
            kept = (e for e in self._seen if e.time > since or not isinstance(e, events.TrainEvent))
            self._seen = dict.fromkeys(kept)

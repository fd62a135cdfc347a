"""The retained topics that show the plan in force and the state of each section."""

from collections.abc import Mapping

from dispatchd.engine import handovers, messages
from dispatchd.engine.checked_plan import CheckedPlan
from dispatchd.engine.outbox import Outbox, Payload, level
from dispatchd.live.state import LiveState
from dispatchd.railway.sections import Section


class Publisher:
    def __init__(self, state: LiveState, outbox: Outbox) -> None:
        self._state, self._outbox = state, outbox
        self._marked: set[Section] = set()
        """The sections that were last published as closed or reserved."""
        self.revision = 0
        """Counts the plans that differed from the one before."""

    def plan(self, checked: CheckedPlan, payload: Payload) -> None:
        """The plan, with its conflicts, advice, crossings, occupation and handovers."""
        area, outbox = self._state.area, self._outbox
        outbox.follow_language(area)
        self.revision += outbox.differs("plan", payload)
        outbox.retain("plan", payload, revision=self.revision)
        outbox.retain("conflicts", messages.conflicts(checked), revision=self.revision)
        advice = {key: messages.advice(each, area.zone) for key, each in checked.advice.items()}
        outbox.retain_only("advice", advice)
        for topic, content in checked.coming_hour.payloads(area).items():
            outbox.retain(topic, content)
        if area.settings.handover.borders:
            outbox.retain("handovers", handovers.forecasts(checked.schedule))

    def sections(self, reserved: Mapping[Section, str]) -> None:
        """Those that may have changed. `reserved` has the train for which each route is set."""
        occupancy, closed = self._state.occupancy, self._state.incidents.closed(self._state.now)
        marked = closed | reserved.keys()
        for section in sorted(occupancy.changed | self._marked | marked):
            trains = [holder.train for holder in occupancy.confirmed(section)]
            doubted = occupancy.occupants(section).items()
            state = "closed" if section in closed else "reserved" if section in reserved else "free"
            content = {
                "section": section.name,
                "state": "occupied" if trains else state,
                "train": trains[-1] if trains else reserved.get(section),
                "trains": trains,
                "unconfirmed": [holder.train for holder, each in doubted if each.unconfirmed],
            }
            self._outbox.retain(f"sections/{level(section.name)}", content)
        occupancy.changed, self._marked = set(), marked

"""An undo reaches the demo's simulated trains."""

from datetime import date

import pytest

from adapters.apps.demo.visitor import Entered
from dispatchd import events
from dispatchd.simulation.punctual import runs_between
from dispatchd.simulation.scenario import Scenario
from dispatchd.simulation.signallers import Authority, Signaller
from dispatchd.simulation.simulator import Simulator
from tests.adapters.web.rig import AREA, at

NOW = at("07:50")


class AllClear(Signaller):
    def authority(self, train, step):
        return Authority(0)


def reports_after(*entered):
    runs = list(runs_between(AREA, NOW, NOW + 7200))
    simulator, visitor = Simulator(AREA, Scenario(runs, {}, []), AllClear(), NOW), Entered()
    for event in entered:
        for each in visitor.effects(event):
            simulator.obey(each)
    return simulator.advance(NOW + 7200)


@pytest.mark.parametrize(
    "decision",
    [
        events.Closure(time=NOW, id="c", link="A-B", decision_id="d"),
        events.Cancellation(time=NOW, train="101", date=date(2026, 3, 2), decision_id="d"),
        events.DelayReport(time=NOW, train="202", delay_s=600, decision_id="d"),
    ],
)
def test_the_trains_run_as_if_an_undone_decision_had_not_been_taken(decision):
    undo = events.Undo(time=NOW + 1, decision="d")
    assert reports_after(decision) != reports_after() == reports_after(decision, undo)

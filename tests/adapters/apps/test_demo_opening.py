from datetime import date

import pytest

from adapters.apps.demo.line import Line
from adapters.backends.solver.consult import replay_budget, solver
from adapters.examples import DEMO
from adapters.formats.area import read_area
from adapters.service.service import Service


@pytest.mark.parametrize(("day", "seed"), [(date(2026, 3, 2), 1), (date(2026, 10, 25), 2)])
def test_the_demo_opens_on_a_decision_worth_taking(day, seed):
    area = read_area(DEMO)
    line = Line(area, day, 15, seed)
    service = Service(area, "search", line.clock)
    service.take(line.history())
    service.drain()
    engine = service.engine
    with solver("search", replay_budget(area.settings.planning)) as solve:
        engine.replan(solve)
    (card,) = engine.plan.advice.values()
    assert engine.outbox.retained[f"advice/{card.id}"]["saves_s"] >= 600
    assert card.decide_by - engine.now >= 540

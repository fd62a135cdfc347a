"""The route that tells the search of today's trains."""

from adapters.web.access import Tokens
from tests.adapters.web.rig import at, planned
from tests.adapters.web.test_http import ask


def test_the_timetable_is_for_those_who_may_view():
    service, tokens = planned(), Tokens("view-0123456789abcdef", "decide-0123456789abcdef")
    assert ask("GET", "/api/timetable", service, tokens).status_code == 401
    for token in (tokens.view, tokens.decide):
        runs = ask("GET", "/api/timetable", service, tokens, token).json()["runs"]
        assert {each["train"]: each["departure"] for each in runs}["101"] == at("08:00")

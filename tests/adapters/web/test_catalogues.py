"""The route that gives the console its catalogues."""

from dataclasses import replace

import pytest

from dispatchd.railway.wording import Catalogue
from tests.adapters.web.rig import AREA, planned
from tests.adapters.web.test_http import TOKENS, ask


@pytest.mark.parametrize("token", [None, TOKENS.view, TOKENS.decide])
def test_the_open_catalogues_hold_nothing_of_the_area(token):
    service = planned(area=replace(AREA, catalogues={"fi": Catalogue({"Hold": "Pidä"}, ())}))
    answer = ask("GET", "/static/languages.json", service, TOKENS, token)
    assert answer.json().keys() == {"de", "en", "sl"}

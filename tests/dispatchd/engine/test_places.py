"""Where stations stand in the overview."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from adapters.examples import STARTER
from adapters.formats.area import read_area
from dispatchd.engine.scene.corridors import corridors
from dispatchd.engine.scene.places import mapped, schematic
from dispatchd.railway.network import Network
from dispatchd.railway.station import Station

AREA = read_area(STARTER)


def network(count, pairs, coordinates=lambda n: (None, None)):
    stations = [Station(str(n), str(n)) for n in range(count)]
    stations = [
        replace(s, lat=coordinates(int(s.id))[0], lon=coordinates(int(s.id))[1]) for s in stations
    ]
    return Network(
        stations, [replace(AREA.network.links[0], start=str(a), end=str(b)) for a, b in pairs]
    )


def line(coordinates):
    return network(20, [(n, n + 1) for n in range(19)], coordinates)


@settings(derandomize=True, max_examples=150, deadline=None)
@given(st.sets(st.frozensets(st.integers(0, 11), min_size=2, max_size=2), min_size=1, max_size=18))
def test_a_diagram_gives_each_station_of_any_network_its_own_place(pairs):
    drawn = network(12, sorted(map(sorted, pairs)))
    lines = [each.stations for each in corridors(replace(AREA, network=drawn, trains={}))]
    places = schematic(drawn, lines)
    assert places.keys() == drawn.stations.keys()
    assert len(set(places.values())) == 12
    assert [places[each] for each in lines[0]] == [(n, 0) for n in range(len(lines[0]))]


def test_a_map_is_in_kilometres_and_fills_in_a_few_stations():
    places = mapped(line(lambda n: (None, None) if n in (5, 19) else (60, n / 10)))
    assert places["1"][0] - places["0"][0] == pytest.approx(5.56, abs=0.01)
    assert places["5"][0] == pytest.approx((places["4"][0] + places["6"][0]) / 2)
    assert places["19"] != places["18"]


@pytest.mark.parametrize(
    "coordinates", [lambda n: (60, n) if n % 2 else (None, None), lambda n: (0, 0)]
)
def test_coordinates_that_are_few_or_all_alike_make_no_map(coordinates):
    assert mapped(line(coordinates)) is None

"""The cause and the remedy for a row that names what the area lacks."""

from adapters.formats.errors import Faults, Place
from dispatchd.railway.link import Link
from dispatchd.railway.network import Network


def no_station(station: str) -> tuple[str, str]:
    return f"there is no station {station!r}", "correct the id, or add it to stations.csv"


def link_named(
    network: Network, ends: tuple[str, str], place: Place, faulty: set[str], faults: Faults
) -> Link | None:
    """If there is none, that is an error, unless it follows from `faulty` stations."""
    if link := network.link(*ends):
        return link
    unknown = [end for end in ends if end not in network.stations]
    if unknown and not faulty.issuperset(unknown):
        faults.error(place, *no_station(unknown[0]))
    elif not unknown and not faulty.issuperset(ends):
        cause = f"no link joins {ends[0]} to {ends[1]}"
        faults.error(place, cause, "name two neighbouring stations, as in links.csv")
    return None


def no_train(number: str) -> tuple[str, str]:
    return f"there is no train {number!r}", "correct the id, or add it to the timetable"

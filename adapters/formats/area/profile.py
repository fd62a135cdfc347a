"""profile.csv, the speed limits and gradients of links."""

import math
from dataclasses import replace

from adapters.formats.area.files import AreaFiles
from adapters.formats.area.references import link_named
from adapters.formats.errors import Faults, Place
from adapters.formats.rows import ProfileRow
from adapters.formats.tables import Table, cells_of, columns_of
from dispatchd.railway.dynamics.course import Characteristic, Course
from dispatchd.railway.link import Link
from dispatchd.railway.network import Network

_Rows = list[tuple[Place, ProfileRow]]
_STEEPEST = 70
"""Thousandths. Hardly any line without a rack is steeper."""
_STEEPEST_PERCENT = 4
_SLOWEST_KMH, _FASTEST_KMH = 5, 400


def with_profiles(
    network: Network, files: AreaFiles, faulty: set[str], faults: Faults
) -> list[Link]:
    """The links with their characteristics."""
    rows = _table(files, faults).rows
    by_link: dict[Link, _Rows] = {}
    for place, row in rows:
        if link := link_named(network, (row.start, row.end), place, faulty, faults):
            by_link.setdefault(link, []).append((place, row))
        _check_values(place, row, faults)
    _check_unit(rows, faults)
    return [_link(e, by_link[e], faults) if e in by_link else e for e in network.links]


def _table(files: AreaFiles, faults: Faults) -> Table[ProfileRow]:
    """A table of this name with other columns is the planner's own, and is left alone."""
    if "profile" not in files:
        return Table()
    known = columns_of(ProfileRow)
    place, header, _ = cells_of(files.grid("profile", known), known, Faults())
    if {"from", "to"} <= set(header) and {"speed_kmh", "gradient"} & set(header):
        return files.table("profile", ProfileRow, faults)
    mend = "give it the columns from, to, km, and speed_kmh or gradient"
    faults.warn(place, "the profile is ignored", mend)
    return Table()


def _check_values(place: Place, row: ProfileRow, faults: Faults) -> None:
    if row.gradient and abs(row.gradient) > _STEEPEST:
        cause = f"a gradient of {row.gradient:g} ‰ is too steep for most railways"
        mend = f"if it is 1 in {abs(row.gradient):g}, write {1000 / row.gradient:.3g}"
        faults.warn(place, cause, mend, kind="steep gradient")
    if row.speed_kmh and not _SLOWEST_KMH <= row.speed_kmh <= _FASTEST_KMH:
        faults.warn(place, f"a limit of {row.speed_kmh:g} km/h is unlikely", "correct speed_kmh")


def _check_unit(rows: _Rows, faults: Faults) -> None:
    """Several gradients, all small and some with decimals, are likely to be in percent."""
    given = {abs(row.gradient): place for place, row in rows if row.gradient}
    if len(given) > 2 and max(given) < _STEEPEST_PERCENT and any(each % 1 for each in given):
        cause = f"the steepest gradient is only {max(given):g} ‰"
        faults.warn(given[max(given)], cause, "if these are percent, write ten times as much")


def _link(link: Link, rows: _Rows, faults: Faults) -> Link:
    """Turned round, if its rows run from the link's end to its start."""
    origin, other = rows[0][1].start, rows[0][1].end
    if place := next((place for place, row in rows if row.start != origin), None):
        mend = f"list it once, from {origin} to {other}: it holds for both directions"
        faults.error(place, f"the profile of {link.name} is listed from both ends", mend)
        return link
    course = Course(_characteristics(link, rows, faults), 1000 * link.length_km)
    if origin != link.start:
        course = course.reversed()
    rounded = (each._replace(start_m=round(each.start_m, 3)) for each in course.characteristics)
    return replace(link, characteristics=tuple(rounded))


def _characteristics(link: Link, rows: _Rows, faults: Faults) -> tuple[Characteristic, ...]:
    last = Characteristic(0)
    found, stated = {0.0: last}, dict[tuple[float, str], float]()
    for place, row in sorted(rows, key=lambda each: each[1].km):
        if row.km > link.length_km:
            cause = f"km {row.km:g} is ignored, as {link.name} is {link.length_km:g} km long"
            mend = f"count kilometres from {row.start}, or correct length_km in links.csv"
            faults.warn(place, cause, mend, kind="km beyond the link")
        if row.km >= link.length_km:
            continue
        given = row.model_dump(include={"speed_kmh", "gradient"}, exclude_none=True)
        for name, value in given.items():
            if stated.setdefault((row.km, name), value) != value:
                cause = f"{link.name} has a second {name} at km {row.km:g}"
                faults.error(place, cause, "give each row the km at which it begins")
        last = last._replace(start_m=round(1000 * row.km, 3), **given)
        found[last.start_m] = last
    return tuple(found.values())


def profile_records(network: Network) -> list[dict[str, object]]:
    """A blank cannot lift a limit, so a link whose end has none is written from that end."""
    records: list[dict[str, object]] = []
    for link in (each for each in network.links if each.characteristics):
        first, last = link.characteristics[0], link.characteristics[-1]
        origin = link.end if first.speed_kmh < last.speed_kmh == math.inf else link.start
        is_limited = False
        for start_m, limit, gradient in link.course_from(origin).characteristics:
            is_limited |= limit < math.inf
            speed = (limit if limit < math.inf else _FASTEST_KMH) if is_limited else None
            ends = {"start": origin, "end": link.other_end(origin), "km": round(start_m / 1000, 6)}
            records.append(ends | {"speed_kmh": speed, "gradient": gradient + 0})
    return records

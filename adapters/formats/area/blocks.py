"""blocks.csv, the real tracks and blocks of links."""

from collections import Counter
from dataclasses import replace

from adapters.formats.area.references import link_named
from adapters.formats.errors import Faults, Place
from adapters.formats.rows import MOST_BLOCKS, MOST_LINE_TRACKS, BlockRow
from adapters.formats.tables import Table
from dispatchd.railway.link import Direction, LineTrack, Link, usual_direction
from dispatchd.railway.network import Network

_Rows = list[tuple[Place, BlockRow]]
_OPPOSITE: dict[Direction, Direction] = {
    "forward": "backward",
    "backward": "forward",
    "both": "both",
}
_LENGTH_TOLERANCE = 0.25
"""The share of a link by which its blocks may be longer or shorter, as stations take some."""


def with_blocks(
    network: Network, table: Table[BlockRow], faulty: set[str], faults: Faults
) -> list[Link]:
    """The links with their listed tracks. One with a faulty row stays as links.csv has it, and
    its stations are added to `faulty`."""
    by_link = _by_link(network, table, faulty, faults)
    lost = {frozenset(row.get(end, "") for end in ("from", "to")) for row in table.faulty}
    faulty.update(table.faulty_ids("from", "to"))
    taken = set(network.sections) - {s.name for link in by_link for s in link.sections}
    links = {}
    for link, tracks in by_link.items():
        is_sound = _is_sound(link, tracks, faults) and {link.start, link.end} not in lost
        real = _link(link, tracks, faults) if is_sound else None
        if real and _has_own_names(real, tracks, taken, faults):
            links[link] = real
            taken.update(map(str, real.sections))
        else:
            faulty.update((link.start, link.end))
    return [links.get(link, link) for link in network.links]


def _by_link(
    network: Network, table: Table[BlockRow], faulty: set[str], faults: Faults
) -> dict[Link, dict[str, _Rows]]:
    """The rows of each track of each link."""
    found: dict[Link, dict[str, _Rows]] = {}
    spelled: dict[tuple[Link, str], str] = {}
    for place, row in table.rows:
        ends = row.start, row.end
        if link := link_named(network, ends, place, faulty, faults):
            track = spelled.setdefault((link, row.track.casefold()), row.track)
            found.setdefault(link, {}).setdefault(track, []).append((place, row))
        else:
            faulty.update(ends)
    return found


def _is_sound(link: Link, tracks: dict[str, _Rows], faults: Faults) -> bool:
    """Report the first fault of each track."""
    found = [fault for name, rows in tracks.items() if (fault := _track_fault(link, name, rows))]
    if len(tracks) > MOST_LINE_TRACKS:
        place = list(tracks.values())[MOST_LINE_TRACKS][0][0]
        cause = f"{link.name} has over {MOST_LINE_TRACKS} tracks"
        found.append((place, cause, "give all the blocks of a track the same track"))
    for fault in found:
        faults.error(*fault)
    return not found


def _track_fault(link: Link, name: str, rows: _Rows) -> tuple[Place, str, str] | None:
    track, first = f"track {name} of {link.name}", rows[0][1]
    direction, seen = _stated_direction(rows), set[str]()
    for place, row in rows:
        if row.start != first.start:
            mend = f"list its blocks once, all from {first.start} to {first.end}"
            return place, f"{track} is listed from both ends", mend
        if row.direction not in (None, direction):
            cause = f"{track} is {direction} in one row and {row.direction} in this"
            return place, cause, "give all its blocks one direction"
        if row.block in seen:
            return place, f"block {row.block} of {track} is listed twice", "rename or remove one"
        if len(seen) == MOST_BLOCKS:
            return place, f"{track} has over {MOST_BLOCKS} blocks", "divide the link at a station"
        seen.add(row.block)
    return None


def _stated_direction(rows: _Rows) -> Direction | None:
    return next((row.direction for _, row in rows if row.direction), None)


def _link(link: Link, listed: dict[str, _Rows], faults: Faults) -> Link | None:
    plain = {track.name: track for track in link.line_tracks.values()}
    names = list(plain if listed.keys() <= plain.keys() else listed)
    if all(name.isdecimal() for name in names):
        names.sort(key=int)
    tracks = [
        _track(link, name, listed[name], usual_direction(index, len(names)), faults)
        if name in listed
        else plain[name]
        for index, name in enumerate(names)
    ]
    if None in tracks:
        return None
    return replace(link, tracks=len(tracks), listed_tracks=tuple(filter(None, tracks)))


def _track(
    link: Link, name: str, rows: _Rows, usual: Direction, faults: Faults
) -> LineTrack | None:
    """Turned round, if its rows run from the link's end to its start."""
    link_m, stated_m = 1000 * link.length_km, sum(row.length_m or 0 for _, row in rows)
    blank = [place for place, row in rows if row.length_m is None]
    left_m = round(link_m - stated_m, 3)
    total = f"the blocks of track {name} add up to {stated_m:g} m, and {link.name} is {link_m:g} m"
    mend = "correct length_m, or length_km in links.csv"
    if blank and left_m <= 0:
        faults.error(blank[0], f"no length is left for this block: {total}", mend)
        return None
    if not blank and abs(left_m) > _LENGTH_TOLERANCE * link_m:
        faults.warn(rows[0][0], total, mend)
    blocks = tuple((row.block, row.length_m or left_m / len(blank)) for _, row in rows)
    direction = _stated_direction(rows)
    if rows[0][1].start == link.start:
        return LineTrack(name, direction or usual, blocks)
    return LineTrack(name, _OPPOSITE[direction] if direction else usual, blocks[::-1])


def _has_own_names(link: Link, listed: dict[str, _Rows], taken: set[str], faults: Faults) -> bool:
    first = next(iter(listed.values()))[0][0]
    places = {(track, row.block): place for track, rows in listed.items() for place, row in rows}
    sections = [
        (f"{name}.{block}", places.get((track.name, block), first))
        for name, track in link.line_tracks.items()
        for block, _ in track.blocks
    ]
    uses = Counter(name for name, _ in sections)
    clashes = {name: place for name, place in sections if name in taken or uses[name] > 1}
    for name, place in clashes.items():
        faults.error(place, f"two sections would be named {name}", "rename the block")
    return not clashes

"""Blocks from the closest headways, and station tracks from the trains that stand together."""

import math

from dispatchd.area.clock import DAY, clock_text, duration_text
from dispatchd.draft.published import Site
from dispatchd.draft.topology import Ends
from dispatchd.draft.traffic import Traffic, most_on_one_day

MIN_BLOCK_S = 30
MIN_BLOCK_KM = 0.3
MAX_BLOCKS, MAX_TRACKS = 200, 100
STATION_MARGIN_S = 60
"""Beyond the release time, since a train with time in hand arrives early."""


def blocks(traffic: Traffic, ends: Ends, km: float, release_s: int) -> tuple[int, str]:
    """Enough that the closest follower finds each block released."""
    needed, why = 1, "no train follows another onto it"
    for first, second in traffic.pairs(traffic.on_links.get(ends, ()), release_s):
        if first.origin != second.origin:
            continue
        gaps = second.start - first.start, second.end - first.end
        count = max(
            math.ceil((stay.end - stay.start) / max(MIN_BLOCK_S, gap - release_s))
            for stay, gap in zip((first, second), gaps, strict=True)
        )
        if count > needed:
            needed, why = count, f"{second.train} follows {first.train} by "
            why += duration_text(min(gaps)) if min(gaps) > 0 else "no time, as if on more tracks"
    return max(1, min(needed, int(km / MIN_BLOCK_KM), MAX_BLOCKS)), why


def station_tracks(
    traffic: Traffic, site: Site, on_double: bool, release_s: int
) -> tuple[int, str]:
    uses = traffic.in_stations.get(site.id, [])
    platforms = sorted({path.visits[event // 2].platform for path, event in uses} - {""})
    ends_runs = any(event in (0, len(path.times) - 2) for path, event in uses)
    reasons = [
        (1, "no two trains are there together"),
        (2 * on_double, "it is on double track"),
        (2 * ends_runs, "trains begin or end there"),
        (2 * site.has_loop, "the source lists it as a station, not a halt"),
        (len(platforms), f"trains use tracks {' '.join(platforms)}"),
    ]
    for stay, others in traffic.company(uses, release_s + STATION_MARGIN_S):
        if others:
            count = most_on_one_day([stay, *others])
            when = clock_text(stay.start % DAY // 60 * 60)
            reasons.append((count, f"{count} trains are there at {when}, {stay.train} among them"))
    count, why = max(reasons, key=lambda reason: reason[0])
    return min(count, MAX_TRACKS), why

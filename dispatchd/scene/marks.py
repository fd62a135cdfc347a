"""What is marked on the lines of a plan. A mark's place is a train's entry to a step."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

from dispatchd.engine import messages
from dispatchd.engine.messages import Payload
from dispatchd.engine.outlook import Outlook
from dispatchd.live.incidents import Incident
from dispatchd.live.progress import NO_END
from dispatchd.scene.trains import changed_lines, run_key
from dispatchd.situation.walk import walk


def conflicts(outlook: Outlook) -> Iterator[Payload]:
    ways, told = outlook.timing.situation.ways, messages.conflicts(outlook)["conflicts"]
    for conflict, words in zip(outlook.conflicts, told, strict=True):
        waiting = ways[conflict.second]
        yield {
            "run": run_key(waiting.run.id),
            "other": run_key(ways[conflict.first].run.id),
            "step": waiting.stages[0].step + conflict.stage,
            "time": conflict.time,
            "wait_s": words["wait_s"],
            "text": words["text"],
        }


def thin_buffers(outlook: Outlook) -> Iterator[Payload]:
    """The departures still ahead that follow another train more closely than is wanted."""
    headways, timing = outlook.headways, outlook.timing
    for transits in headways.by_track.values():
        for first, second in pairwise(transits):
            if not second.stages.start or first.way == second.way:
                continue
            left, wanted = (
                headways.buffer_s(first, second),
                headways.wanted_s(first.way, second.way),
            )
            if left < wanted and timing.is_shown(second.enter):
                yield {
                    "run": run_key(second.departure.run),
                    "other": run_key(first.departure.run),
                    "step": second.departure.step,
                    "time": second.enter,
                    "buffer_s": left,
                    "buffer_wanted_s": wanted,
                }


def incidents(known: Iterable[Incident]) -> Iterator[Payload]:
    for each in known:
        yield {
            "id": each.id,
            "type": "speed_restriction" if each.speed_kmh else "closure",
            "sections": sorted(each.sections),
            "start": each.start,
            "end": None if each.end == NO_END else each.end,
            "speed_kmh": each.speed_kmh or None,
        }


def otherwise(outlook: Outlook, advice: str) -> dict[str, Payload]:
    """The trains that would run otherwise if a piece of advice on an order were not followed."""
    quote, piece = outlook.quotes.get(advice), outlook.advice.get(advice)
    if not (quote and quote.price and piece and piece.reject.order):
        return {}
    timing = outlook.timing
    other = walk(timing.situation, {**timing.guide, **quote.price.guide}, [piece.reject.order])
    return changed_lines(timing, other)

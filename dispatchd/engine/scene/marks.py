"""What is marked on the lines of a plan. A mark's place is a train's entry to a step."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from itertools import pairwise

from dispatchd.advice.headways import Transit
from dispatchd.engine import messages
from dispatchd.engine.checked_plan import CheckedPlan
from dispatchd.engine.outbox import Payload
from dispatchd.engine.scene.trains import changed_lines, run_key
from dispatchd.live.incidents import Incident
from dispatchd.live.progress import NO_END
from dispatchd.railway.run import RunId
from dispatchd.railway.wording import words_of
from dispatchd.scheduling.retiming import time_trains


def conflicts(checked: CheckedPlan) -> Iterator[Payload]:
    paths, told = checked.schedule.situation.paths, messages.conflicts(checked)["conflicts"]
    for conflict, published in zip(checked.conflicts, told, strict=True):
        waiting = paths[conflict.second]
        yield {
            "run": run_key(waiting.run.id),
            "other": run_key(paths[conflict.first].run.id),
            "step": waiting.stages[0].step + conflict.stage,
            "time": conflict.time,
            "wait_s": published["wait_s"],
            "text": published["text"],
            "words": words_of(published["text"]),
        }


def thin_buffers(checked: CheckedPlan) -> Iterator[Payload]:
    """For two trains that follow each other more closely than is wanted, where they are closest."""
    headways, thinnest = checked.headways, dict[tuple[int, int], tuple[int, Transit, Transit]]()
    for transits in headways.by_track.values():
        for first, second in pairwise(transits):
            if second.stages.start and first.path != second.path:
                pair, found = (
                    (first.path, second.path),
                    (headways.buffer_s(first, second), second, first),
                )
                thinnest[pair] = min(
                    found, thinnest.get(pair, found), key=lambda e: (e[0], e[1].enter)
                )
    for pair, (left, second, first) in thinnest.items():
        if left < (wanted := headways.wanted_s(*pair)) and checked.schedule.is_shown(second.enter):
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
            "sections": sorted(section.name for section in each.sections),
            "start": each.start,
            "end": None if each.end == NO_END else each.end,
            "speed_kmh": each.speed_kmh or None,
        } | ({"part": each.part._asdict()} if each.part else {})


def speeds(retained: Mapping[str, Payload]) -> Payload:
    """The speed advice for each run, where that is by physics."""
    found = {}
    for hint in (each for topic, each in retained.items() if topic.startswith("speed/")):
        if "profile" in hint:
            run = run_key(RunId(hint["train"], date.fromisoformat(hint["date"])))
            names = "speed_kmh", "clears_at", "saves_kwh", "saves_s"
            found[run] = {name: hint[name] for name in names}
    return found


def otherwise(checked: CheckedPlan, advice: str) -> dict[str, Payload]:
    """The trains that would run otherwise if a piece of advice on an order were not followed."""
    cached, piece = checked.prices.known.get(advice), checked.advice.get(advice)
    if not (cached and cached.price and piece and piece.reject.order):
        return {}
    schedule = checked.schedule
    other = time_trains(
        schedule.situation,
        {**schedule.running_order, **cached.price.running_order},
        [piece.reject.order],
        like=schedule,
    )
    return changed_lines(schedule, other)

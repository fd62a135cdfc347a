"""The stored form of cards and their outcomes. The rules of `encoding` hold here too."""

from collections.abc import Mapping

from dispatchd.advice.advice import Advice, Alternative, Effect
from dispatchd.engine.saved_state.encoding import (
    Plain,
    Sections,
    fields,
    given,
    move_from,
    of_move,
    of_order,
    of_run,
    order_from,
    run_from,
)

_FIGURES = "saves_s", "buffer_s", "buffer_wanted_s", "slack_s"
_ENDED = (
    "time", "advice", "outcome", "why", "accepted", "by", "action", "trains", "station", "saves_s",
    "text",
)  # fmt: skip
_ADVICE = ("id", "action", "station", "decide_by", "text", "track", "until", "accepted")


def of_ended(ended: Mapping[str, Plain]) -> Plain:
    """An outcome in the form of its topic, with the time in seconds."""
    return {name: ended[name] for name in _ENDED}


def of_advice(advice: Advice) -> Plain:
    """The card but for its points, and what a verdict on it does."""
    return fields(advice, _ADVICE) | {
        "figures": fields(advice, _FIGURES),
        "alternative": advice.alternative and list(advice.alternative),
        "trains": list(advice.trains),
        "runs": list(map(of_run, advice.runs)),
        "accept": _of_effect(advice.accept),
        "reject": _of_effect(advice.reject),
    }


def advice_from(plain: Plain, sections: Sections) -> Advice:
    return Advice(
        **given(plain, _ADVICE),
        **plain.get("figures", {}),
        alternative=plain.get("alternative") and Alternative(*plain["alternative"]),
        trains=tuple(plain["trains"]),
        runs=tuple(map(run_from, plain["runs"])),
        accept=_effect_from(plain["accept"], sections),
        reject=_effect_from(plain["reject"], sections),
    )


def _of_effect(effect: Effect) -> Plain:
    track = effect.track and [of_move(effect.track[0]), effect.track[1].name]
    return {
        "order": of_order(effect.order),
        "arrival": of_order(effect.arrival),
        "track": track,
        "clears": list(map(str, effect.clears)),
    }


def _effect_from(plain: Plain, sections: Sections) -> Effect:
    # Journals of the first release have one name, or none.
    cleared = plain["clears"] if isinstance(plain["clears"], list) else [plain["clears"]]
    section = plain["track"] and sections.get(plain["track"][1])
    return Effect(
        order=plain["order"] and order_from(plain["order"]),
        arrival=plain.get("arrival") and order_from(plain["arrival"]),
        track=section and (move_from(plain["track"][0]), section),
        clears=tuple(sections[name] for name in cleared if name in sections),
    )

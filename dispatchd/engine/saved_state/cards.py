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
from dispatchd.railway.wording import text_from, with_words, words_of

_FIGURES = "saves_s", "buffer_s", "buffer_wanted_s", "slack_s"
_ENDED = (
    "time", "advice", "outcome", "why", "accepted", "by", "action", "trains", "station", "saves_s",
    "text",
)  # fmt: skip
_ADVICE = ("id", "action", "station", "decide_by", "track", "until", "accepted")


def of_ended(ended: Mapping[str, Plain]) -> Plain:
    """An outcome in the form of its topic, with the time in seconds."""
    return {name: ended[name] for name in _ENDED} | given(ended, ("words", "why_words"))


def of_advice(advice: Advice) -> Plain:
    """The card but for its points, and what a verdict on it does."""
    return with_words(fields(advice, (*_ADVICE, "text"))) | {
        "figures": fields(advice, _FIGURES),
        "alternative": advice.alternative and list(advice.alternative),
        "alternative_words": advice.alternative and words_of(advice.alternative.text),
        "trains": list(advice.trains),
        "runs": list(map(of_run, advice.runs)),
        "accept": _of_effect(advice.accept),
        "reject": _of_effect(advice.reject),
    }


def advice_from(plain: Plain, sections: Sections) -> Advice:
    """Earlier releases stored no words, so the text of their cards stays English."""
    return Advice(
        **given(plain, _ADVICE),
        text=text_from(plain.get("words", plain["text"])),
        **plain.get("figures", {}),
        alternative=_alternative_from(plain),
        trains=tuple(plain["trains"]),
        runs=tuple(map(run_from, plain["runs"])),
        accept=_effect_from(plain["accept"], sections),
        reject=_effect_from(plain["reject"], sections),
    )


def _alternative_from(plain: Plain) -> Alternative | None:
    if not plain.get("alternative"):
        return None
    text, costs_s = plain["alternative"]
    return Alternative(text_from(plain.get("alternative_words", text)), costs_s)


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

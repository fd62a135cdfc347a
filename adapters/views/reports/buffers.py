"""The report of `dispatchd buffers`."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from adapters.views.reports import formatting
from adapters.views.reports.charts import Bar, bars
from adapters.views.reports.document import FORMAT, Facts, Heading, Listing, Part, Pictures, Report
from adapters.views.reports.formatting import estimate_facts, estimate_text, minutes_text
from adapters.views.reports.graphs import Mark, train_graph, windows
from adapters.views.reports.robustness import comparison
from adapters.views.terminal.tables import counted
from dispatchd.analysis.blocking.graph import EventGraph
from dispatchd.analysis.buffers.candidates import BufferCandidates
from dispatchd.analysis.buffers.choose import Choice
from dispatchd.analysis.buffers.retiming import Retimed
from dispatchd.analysis.buffers.table import Table
from dispatchd.analysis.robustness.delays import Disturbance
from dispatchd.analysis.robustness.monte_carlo import DelayStatistics
from dispatchd.railway.clock import duration_text

_LEGEND = [("bad", "conflict"), ("thin", "thin")]
_CRITERIA = {
    "priority": "1000 times the train's rank, over the km that it has yet to run",
    "km/reserve": "the km that the train before it has run, for each minute of its reserves",
    "running/reserve": "that train's minimum travel time so far, over its reserves",
    "journey/reserve": "that train's planned travel time so far, over its reserves",
}
_FIFTH = {
    "hubs": {"hubs ahead": "1 plus the hubs that the train has yet to reach"},
    "operations": {"1/stops ahead": "1 over the stops that the train has yet to make"},
}


class SimulatedDelays(NamedTuple):
    """The same simulated delays on the original timetable, the mended one and even spreads."""

    disturbance: Disturbance
    original: DelayStatistics
    mended: DelayStatistics
    even: DelayStatistics
    """With the same minutes of buffer."""
    same_cost: DelayStatistics | None = None
    """With the same journey time, as far as the buffers have room for it."""
    same_cost_added_s: int = 0


def table_report(name: str, method: str, table: Table, choice: Choice) -> Report:
    minutes = [choice.get(row, 0) for row in range(len(table.candidates))]
    facts: Facts = {"format": FORMAT} | _choice_facts(method, table, minutes, list(choice))
    rows = [
        (each.id, each.width_min, f"{value:.2f}", given or "")
        for each, value, given in zip(table.candidates, table.values, minutes, strict=True)
    ]
    links = [f"link {number + 1}" for number in range(len(table.spare_min))]
    parts: list[Part] = [
        f"{_given_text(table, minutes)}, for a value of {facts['value']:.2f}.",
        f"Weights of the criteria: {', '.join(f'{each:.3f}' for each in table.weights)}.",
        *[f"Picked in the order {', '.join(facts['order'])}."] * (method == "ahp" and bool(choice)),
        Listing(("candidate", ">wants, min", ">value", ">gets, min"), rows),
        *_spare(links, table, minutes),
    ]
    return Report(f"Buffers for {name}, by {method}", parts, facts)


def area_report(
    method: str, found: BufferCandidates, mended: Retimed, delays: SimulatedDelays, out: str | None
) -> Report:
    area, table = found.graph.area, found.table
    tracks = [each.track for each in found.spare]
    simulated = {"original": delays.original, "mended": delays.mended}
    if delays.same_cost:
        simulated["evenly, same journey time"] = delays.same_cost
    simulated["evenly, same buffer minutes"] = delays.even
    parts: list[Part] = [
        *_summary(found, mended, delays, out),
        Pictures(
            "The graph, before and after",
            "A dot stands where a train sets out with less than the wanted buffer behind another. "
            "Its figure is the buffer, in minutes and seconds. Point at it for the trains.",
            lambda: _graphs(found, mended),
        ),
        *_candidates(found, mended),
        *_spare(tracks, table, mended.minutes),
        Heading("Simulated delay"),
        *comparison(simulated, delays.disturbance),
    ]
    facts = _choice_facts(method, table, mended.minutes, mended.order)
    for row, headway, gained_s in zip(
        facts["candidates"], found.headways, mended.gained_s, strict=True
    ):
        row |= formatting.headway_facts(headway, area)
        row["buffer_after_s"] = headway.buffer_s + gained_s
    facts |= {
        "links": tracks,
        "overrun_s": mended.overrun_s,
        "limits_added": mended.chains,
        "largest_move_s": mended.largest_move_s,
        "journey_time_added_s": mended.added_s,
        "delay_cut_pct": estimate_facts(delays.mended.cut_against(delays.original), 100),
        "even_delay_cut_pct": estimate_facts(delays.even.cut_against(delays.original), 100),
        "criteria_names": list(_criteria(found)),
        "out": out,
    }
    if even := delays.same_cost:
        facts["even_at_same_cost"] = {
            "journey_time_added_s": delays.same_cost_added_s,
            "delay_cut_pct": estimate_facts(even.cut_against(delays.original), 100),
            "lead_points": estimate_facts(delays.mended.lead_over(even, delays.original), 100),
        }
    return formatting.period_report(f"buffers by {method}", area, found.period, parts, facts)


def _choice_facts(method: str, table: Table, minutes: Sequence[float], order: list[int]) -> Facts:
    rows = table.candidates
    return {
        "method": method,
        "buffers": {each.id: round(given, 2) for each, given in zip(rows, minutes, strict=True)},
        "value": round(table.value_of(minutes), 4),
        "order": [rows[row].id for row in order],
        "weights": [round(each, 6) for each in table.weights],
        "spare_min": table.spare_min,
        "candidates": [
            {"id": each.id, "buffer_min": each.width_min, "value": round(value, 4)}
            | {"criteria": [round(c, 4) for c in each.criteria], "uses_min": each.uses_min}
            for each, value in zip(rows, table.values, strict=True)
        ],
    }


def _given_text(table: Table, minutes: Sequence[float]) -> str:
    some, candidates = sum(map(bool, minutes)), counted(len(table.candidates), "thin buffer")
    return f"{sum(minutes):.4g} min go to {some} of {candidates}"


def _summary(
    found: BufferCandidates, mended: Retimed, delays: SimulatedDelays, out: str | None
) -> Iterator[str]:
    if not found.headways:
        yield "Every headway has its wanted buffer."
    elif not mended.largest_move_s:
        yield "No buffer can be widened. Try a longer period, or a larger --max-move."
    else:
        yield f"{_given_text(found.table, mended.minutes)}."
    if mended.largest_move_s:
        cut = delays.mended.cut_against(delays.original)
        yield f"The cut in simulated delay is {estimate_text(cut, 100, '%')}."
        if cut and cut.high < 0:
            yield "That is worse than the original timetable. Keep it, or try --method simulation."
        yield (
            f"No train moves by more than {duration_text(mended.largest_move_s)}. All journeys "
            f"together take {duration_text(mended.added_s)} "
            f"{'more' if mended.added_s >= 0 else 'less'}."
        )
        yield from _against_even(delays)
    if narrowed := sum(each < 0 for each in mended.gained_s):
        thinner = counted(narrowed, "buffer")
        yield f"In return {thinner} became thinner, where less delay is at stake."
    if mended.overrun_s:
        overrun = duration_text(mended.overrun_s)
        yield f"As before, the period could not be repeated: on one link it is {overrun} too short."
    else:
        yield "On every link, the trains fit the period."
    if mended.chains:
        chains = counted(mended.chains, "chain")
        yield f"The first choice did not fit the timetable: {chains} of buffers had to be limited."
    yield f"The mended timetable is in {out}." if out else "--out DIR writes the mended timetable."


def _against_even(delays: SimulatedDelays) -> Iterator[str]:
    even = delays.same_cost
    if not even or not (lead := delays.mended.lead_over(even, delays.original)):
        return
    cut = estimate_text(even.cut_against(delays.original), 100, "%")
    verdict = "better" if lead.low > 0 else "worse" if lead.high < 0 else "not clearly different"
    yield (
        f"Spreading evenly, for {duration_text(delays.same_cost_added_s)} of journey time, cuts "
        f"{cut}. This method is {verdict}: {estimate_text(lead, 100, ' points')}."
    )


def _criteria(found: BufferCandidates) -> dict[str, str]:
    """The name of each criterion's column, and what it means."""
    return _CRITERIA | _FIFTH[found.graph.area.settings.buffers.criterion_v]


def _candidates(found: BufferCandidates, mended: Retimed) -> Iterator[Part]:
    if not found.headways:
        return
    table, rows = found.table, []
    for row, headway in enumerate(found.headways):
        seconds = headway.wanted_s, headway.buffer_s, headway.buffer_s + mended.gained_s[row]
        figures = *table.candidates[row].criteria, table.values[row]
        cells = formatting.headway_cells(headway, found.graph.area)
        rows.append((*cells, *map(minutes_text, seconds), *(f"{each:.1f}" for each in figures)))
    yield Heading("Thin buffers")
    criteria = _criteria(found)
    numbers = (f">{name}" for name in ("wanted", "before", "after", *criteria, "value"))
    yield Listing((*formatting.HEADWAY_COLUMNS, *numbers), rows)
    yield (
        "The value is the weighted sum of five criteria: the larger, the more a buffer matters. "
        "The methods ahp, knapsack and graded choose by it, and simulation by the delay saved."
    )
    legend = zip(criteria.items(), table.weights, strict=True)
    yield Listing(
        ("criterion", ">weight", "is"), [(name, f"{w:.3f}", text) for (name, text), w in legend]
    )


def _spare(links: Sequence[str], table: Table, minutes: Sequence[float]) -> Iterator[Part]:
    rows, cells = [], []
    for link, (name, spare) in enumerate(zip(links, table.spare_min, strict=True)):
        given = zip(table.candidates, minutes, strict=True)
        used = sum(each.uses_min[link] * min(1, got / each.width_min) for each, got in given)
        rows.append(Bar(name, used, f"{used:.1f} of {spare:.1f} min", extra=max(0, spare - used)))
        cells.append((name, f"{spare:.1f}", f"{used:.1f}"))
    yield Heading("Spare time")
    yield "What the buffers take of each link's spare time, if their pushes add up."
    yield Listing(("link", ">spare, min", ">taken, min"), cells, drawn=True)
    legend = [("bar", "taken"), ("pale", "left")]
    yield Pictures("", "", lambda: [bars("Minutes", rows, legend=legend)])


def _graphs(found: BufferCandidates, mended: Retimed) -> Iterator[str]:
    before, after = found.graph, mended.graph
    about = [(each.station, each.time) for each in found.headways]
    moved = [
        old for old, new in zip(before.runs, after.runs, strict=True) if old.train != new.train
    ]
    legend = [*_LEGEND, ("wider", "wider"), ("good", "enough"), ("former", "old path")]
    for window in windows(before.area, found.period, about, [*before.runs, *after.runs]):
        yield train_graph("Before", window, {"": before.runs}, _marks(found, before), _LEGEND)
        layers = {"former": moved, "": after.runs}
        yield train_graph("After", window, layers, _marks(found, after), legend)


def _marks(found: BufferCandidates, graph: EventGraph) -> Iterator[Mark]:
    was_thin = {
        (each.second.id, each.second_call): each.buffer_s
        for each in found.graph.headways
        if each.buffer_s < each.wanted_s
    }
    for each in graph.headways:
        thin = each.buffer_s < each.wanted_s
        was_s = was_thin.get((each.second.id, each.second_call))
        if each.time in found.period and (thin or was_s is not None):
            style = "thin" if was_s is None or each.buffer_s <= was_s else "wider"
            style = "bad" if each.buffer_s < 0 else style if thin else "good"
            has, wanted = minutes_text(each.buffer_s), minutes_text(each.wanted_s)
            yield Mark(each, style, has, f": {has} of {wanted}")

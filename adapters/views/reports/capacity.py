"""The report of `dispatchd capacity`."""

from collections.abc import Iterator, Sequence

from adapters.views.reports import formatting
from adapters.views.reports.charts import Bar, bars, stairways
from adapters.views.reports.document import Facts, Heading, Listing, Part, Pictures, Report
from adapters.views.reports.formatting import figure_text, percent
from adapters.views.reports.graphs import train_graph, windows
from adapters.views.terminal.tables import counted
from dispatchd.analysis.capacity.formulas import use_of_both
from dispatchd.analysis.capacity.occupation import HOUR, Limits
from dispatchd.analysis.capacity.paths import MorePaths
from dispatchd.analysis.capacity.stretches import Stretch
from dispatchd.analysis.capacity.study import Load, Method, Study
from dispatchd.railway.clock import clock_text, hhmm, iso

_COLUMNS = {
    "jz": (">jz capacity", ">jz use"),
    "uic405": (">405 capacity", ">405 use"),
    "uic406": (">406 occupation", ">406 use", ""),
}
_STAIRWAYS_DRAWN = 3
_TIMES_SHOWN = 12


def capacity_report(
    study: Study, methods: Sequence[Method], more: MorePaths, hours_of_service: bool = False
) -> Report:
    """`hours_of_service` says that the period comes from the timetable, and not from the user."""
    area, deciding = study.area, methods[-1]
    parts: list[Part] = [
        _period_text(study, hours_of_service),
        *(_bottleneck_text(study, deciding, peak) for peak in (False, True)),
        _paths_text(more),
        Pictures(
            "Occupation by link",
            "The share of time that the trains block each link, once pushed together (UIC 406).",
            lambda: _occupation_bars(study, more),
        ),
        Heading("The whole period" if study.period.length < 23 * HOUR else "The day"),
        _listing(study, methods, peak=False),
        Heading("Each link's peak hour"),
        _listing(study, methods, peak=True),
        Pictures(
            "Compressed stairways",
            "A box is the time for which a train blocks a section. The dashed line is the "
            "occupation: when the first train could run again, less what lies past the window.",
            lambda: _stairways(study),
        ),
        Pictures(
            "The paths that would fit",
            "No other train moves, and each new path has the wanted buffers.",
            lambda: _path_graphs(study, more),
        ),
    ]
    facts = {
        "hours_of_service": hours_of_service,
        "methods": list(methods),
        "bottleneck": _bottleneck_facts(study, deciding, peak=False),
        "peak_bottleneck": _bottleneck_facts(study, deciding, peak=True),
        "links": [_link_facts(study, each, methods, more) for each in study.line.stretches],
        "more_paths": {"train": more.model.id, "count": len(more.runs), "paths": _paths(more)},
    }
    return formatting.period_report("capacity", area, study.period, parts, facts)


def _period_text(study: Study, hours_of_service: bool) -> str:
    length, limits = study.period.length, Limits.of(study.area.settings.capacity)
    text = f"The period is {formatting.period_text(study.area, study.period)}"
    if hours_of_service:
        text += ", the hours that the timetable covers (--from and --to choose others)"
    if length <= HOUR:
        return f"{text}. The peak hour's limit of {limits.peak:.0%} applies to it."
    return (
        f"{text}. The daily limit of {limits.day:.0%} applies to it, "
        f"and {limits.peak:.0%} to each link's peak hour."
    )


def _is_over_limit(load: Load, method: Method) -> bool:
    return load.pressure(method) > (load.uic406.limit if method == "uic406" else 1)


def _bottleneck_text(study: Study, method: Method, peak: bool) -> str:
    stretch = study.bottleneck(method, peak)
    load = study.loads[stretch][peak]
    ends = " to ".join(study.area.station_name(stretch.stations[n]) for n in (0, -1))
    hour = f"The tightest hour is from {hhmm(load.stairways[0].start, study.area.zone)} on"
    subject = f"{hour if peak else 'The bottleneck is'} {ends} ({stretch.name})"
    if method != "uic406":
        return f"{subject}: {load.pressure(method):.0%} of its capacity by {method} is used."
    side = "OVER" if _is_over_limit(load, method) else "within"
    occupation, limit = load.uic406.occupation, load.uic406.limit
    return f"{subject}: {occupation:.1%} occupied, {side} the UIC limit of {limit:.0%}."


def _paths_text(more: MorePaths) -> str:
    calls, count = more.model.calls, len(more.runs)
    like = f"like that of {more.model.label} ({calls[0].station} to {calls[-1].station})"
    if not count:
        return f"No more paths {like} fit."
    times = [clock_text(run.train.calls[0].departure) for run in more.runs[:_TIMES_SHOWN]]
    rest = ", …" if count > _TIMES_SHOWN else "."
    return f"There is room for {counted(count, 'more path')} {like}: {', '.join(times)}{rest}"


def _listing(study: Study, methods: Sequence[Method], peak: bool) -> Listing:
    rows = []
    for stretch, loads in study.loads.items():
        load = loads[peak]
        cells = {
            "jz": (f"{load.jz.capacity:.1f}", figure_text(load.jz.use)),
            "uic405": (str(load.uic405.capacity), figure_text(load.uic405.use)),
            "uic406": (
                figure_text(load.uic406.occupation),
                figure_text(load.uic406.use),
                "over the limit" * _is_over_limit(load, "uic406"),
            ),
        }
        hour = [hhmm(load.stairways[0].start, study.area.zone)] * peak
        tracks = stretch.links[0].tracks
        track = {1: "single", 2: "double"}.get(tracks, f"one of {tracks}")
        figures = (cell for method in methods for cell in cells[method])
        rows.append((stretch.name, track, *hour, len(load.stairways), *figures))
    columns = (name for method in methods for name in _COLUMNS[method])
    return Listing(("link", "track", *["from"] * peak, ">trains", *columns), rows)


def _occupation_bars(study: Study, more: MorePaths) -> Iterator[str]:
    for peak in (False, True):
        rows, limit = [], study.loads[study.bottleneck("uic406")][peak].uic406.limit
        for stretch, loads in study.loads.items():
            share = loads[peak].uic406.occupation
            usable = 0 if peak else max(0, more.occupation[stretch] - share)
            text = f"{share:.0%}" + f" + {usable:.0%}" * (usable > 0)
            style = "bad" if share > limit else "bar"
            rows.append(Bar(stretch.name, share, text, style, usable))
        key = [("bar", "occupied"), *[("pale", "usable by more paths")] * (not peak)]
        title = (
            "Each link's peak hour" if peak else formatting.period_text(study.area, study.period)
        )
        yield bars(title, rows, 0.85, (limit, f"UIC limit, {limit:.0%}"), key)


def _stairways(study: Study) -> Iterator[str]:
    zone, period = study.area.zone, study.period
    tightest = sorted(study.loads, key=lambda each: -study.loads[each].peak.uic406.occupation)
    for stretch in tightest[:_STAIRWAYS_DRAWN]:
        load = study.loads[stretch].peak
        hour = range(load.stairways[0].start, load.stairways[0].start + HOUR)
        yield stairways(f"{stretch.name}, peak hour", stretch, load, hour, zone)
    load = study.loads[stretch := study.bottleneck("uic406")].day
    whole = range(period.start, period.end)
    yield stairways(f"{stretch.name}, whole period", stretch, load, whole, zone)


def _path_graphs(study: Study, more: MorePaths) -> Iterator[str]:
    if not more.runs:
        return
    runs = {s.run.id: s.run for loads in study.loads.values() for s in loads.day.stairways}
    about = [(run.train.calls[0].station, run.start) for run in more.runs]
    title, layers = f"More paths like {more.model.label}", {"": runs.values(), "good": more.runs}
    for window in windows(study.area, study.period, about):
        yield train_graph(title, window, layers, (), [("good", "new path")])


def _bottleneck_facts(study: Study, method: Method, peak: bool) -> Facts:
    load = study.loads[stretch := study.bottleneck(method, peak)][peak]
    return {
        "link": stretch.name,
        "method": method,
        "pct": percent(load.pressure(method)),
        "limit_pct": percent(load.uic406.limit if method == "uic406" else 1),
        "over_limit": _is_over_limit(load, method),
    }


def _link_facts(
    study: Study, stretch: Stretch, methods: Sequence[Method], more: MorePaths
) -> Facts:
    facts: Facts = {
        "link": stretch.name,
        "links": [link.name for link in stretch.links],
        "tracks": stretch.links[0].tracks,
        "day": None,
        "peak": None,
    }
    if loads := study.loads.get(stretch):
        facts["day"], facts["peak"] = (_load_facts(load, methods) for load in loads)
        facts["peak"]["from"] = iso(loads.peak.stairways[0].start, study.area.zone)
        if "uic405" in methods:
            both = (own.day.uic405 for e, own in study.loads.items() if e.links == stretch.links)
            facts["day"]["uic405"]["both_directions_use_pct"] = percent(use_of_both(both))
        if "uic406" in methods:
            filled, now = more.occupation[stretch], loads.day.uic406
            facts["day"]["uic406"]["usable_pct"] = percent(max(0, filled - now.occupation))
            facts["day"]["uic406"]["lost_pct"] = percent(max(0, now.limit - filled))
    return facts


def _load_facts(load: Load, methods: Sequence[Method]) -> Facts:
    jz, uic405, uic406 = load.jz, load.uic405, load.uic406
    facts = {
        "jz": {
            "capacity": round(jz.capacity, 2),
            "use_pct": percent(jz.use),
            "headway_min": round(jz.headway, 2),
            "pair_min": jz.pair and round(jz.pair, 2),
            "displacement": round(jz.displacement, 3),
            "capacity_in_flights": jz.in_flights and round(jz.in_flights, 2),
        },
        "uic405": {
            "capacity": uic405.capacity,
            "use_pct": percent(uic405.use),
            "headway_min": round(uic405.headway, 2),
        },
        "uic406": {
            "occupation_s": uic406.occupation_s,
            "occupation_pct": percent(uic406.occupation),
            "use_pct": percent(uic406.use),
            "limit_pct": percent(uic406.limit),
            "over_limit": _is_over_limit(load, "uic406"),
        },
    }
    return {"trains": len(load.stairways)} | {method: facts[method] for method in methods}


def _track_facts(name: str | None) -> int | str | None:
    """A name that is a number is given as one."""
    return int(name) if name and name.isdecimal() and str(int(name)) == name else name


def _paths(more: MorePaths) -> list[list[Facts]]:
    """As the rows of timetable.csv."""
    return [
        [
            {"station": call.station, "track": _track_facts(call.track), "stop": call.stop}
            | {"arrival": clock_text(call.arrival), "departure": clock_text(call.departure)}
            for call in run.train.calls
        ]
        for run in more.runs
    ]

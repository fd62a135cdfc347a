"""A plan on one page: a graph for each corridor, and the advice below."""

from datetime import datetime
from textwrap import wrap

from adapters.views.printing.corridor import PENS, PLAN_DASH, CorridorGraph
from adapters.views.printing.page import SOFT, WIDTH, Page
from adapters.views.svg import text_width
from dispatchd.engine.engine import Engine
from dispatchd.engine.outbox import Payload
from dispatchd.engine.scene.corridors import corridors
from dispatchd.engine.scene.scene import SceneBuilder

_MARGIN, _PAST_S, _LEAST_AHEAD_S = 44, 1800, 1800
_GRAPHS_HEIGHT, _GRAPH_MARGINS, _LEAST_HEIGHT, _LEAST_ROW = 860, 80, 240, 16


def printed_graph(engine: Engine) -> bytes:
    """The SVG file of the plan in force."""
    area, scene, page = engine.area, SceneBuilder(engine).build(), Page()
    advice = sorted(scene["advice"].values(), key=lambda each: (_deadline(each), each["id"]))
    moment = datetime.fromtimestamp(engine.now, area.zone)
    page.write((_MARGIN, 44), area.name, 20, font_weight="bold")
    subtitle = f"Plan as of {moment:%Y-%m-%d %H:%M} ({area.zone}), policy {scene['plan']['policy']}"
    page.write((_MARGIN, 68), subtitle, 12, fill=SOFT)
    _legend(page, 68)
    lines, span, y = corridors(area), _span(scene), 84.0
    free = _GRAPHS_HEIGHT - 24 * min(len(advice), 10)
    for corridor in lines:
        height = max(
            free / len(lines) - _GRAPH_MARGINS, _LEAST_ROW * len(corridor.stations), _LEAST_HEIGHT
        )
        if len(lines) > 1:
            page.write((_MARGIN, y + 20), corridor.name, 13, font_weight="bold")
            y += 24
        graph = CorridorGraph(page, area, corridor, span, (y + 40, y + 40 + height))
        _draw(page, graph, scene, advice)
        y += height + 56
    for number, piece in enumerate(advice, 1):
        page.advice_mark((_MARGIN + 8, y + 20), number)
        for line in wrap(piece["text"], 215):
            page.write((_MARGIN + 24, y + 20), line, 12)
            y += 16
        y += 4
    return page.document(y + _MARGIN)


def _deadline(piece: Payload) -> int:
    return int(datetime.fromisoformat(piece["decide_by"]).timestamp())


def _applies_at(piece: Payload, scene: Payload) -> int:
    """When the train that the advice is for gets to its station."""
    for train in (scene["trains"][run] for run in piece["runs"][:1]):
        for station, step in zip(train["stations"], train["station_steps"], strict=True):
            if station == piece["station"] and step >= train["reached"] and train["times"][step]:
                return int(max(train["times"][step], scene["now"]))
    return _deadline(piece)


def _span(scene: Payload) -> tuple[int, int]:
    """From half an hour back to the end of the plan, in whole tens of minutes."""
    times = (time for train in scene["trains"].values() for time in train["times"] if time)
    end = max([*times, scene["now"] + _LEAST_AHEAD_S])
    return (scene["now"] - _PAST_S) // 600 * 600, min(end // 600 * 600 + 600, scene["now"] + 86_400)


def _draw(page: Page, graph: CorridorGraph, scene: Payload, advice: list[Payload]) -> None:
    graph.axes(scene["now"])
    for incident in scene["incidents"]:
        graph.incident(incident)
    for train in scene["trains"].values():
        graph.stairway(train)
    for train in scene["trains"].values():
        graph.train(train)
    for working in scene["workings"]:
        graph.working(working, scene["trains"][working["run"]], scene["trains"][working["next"]])
    for conflict in scene["conflicts"]:
        graph.conflict(conflict, scene["trains"][conflict["run"]])
    placed = list[tuple[float, float]]()
    for number, piece in enumerate(advice, 1):
        if at := graph.geometry.at(_applies_at(piece, scene), piece["station"]):
            x, y = at[0] - 12, at[1] - 12
            while any(
                abs(x - other_x) < 17 and abs(y - other_y) < 17 for other_x, other_y in placed
            ):
                x -= 17
            placed.append((x, y))
            page.advice_mark((x, y), number)
    for train in scene["trains"].values():
        graph.train_number(train)


def _legend(page: Page, y: float) -> None:
    entries = [(kind.capitalize(), *pen, "none") for kind, pen in PENS.items()]
    entries += [("Happened", SOFT, 1.7, "none"), ("Plan", SOFT, 1.7, PLAN_DASH)]
    x = WIDTH - 750.0
    for name, colour, width, dash in [*entries, ("Timetable", "#b9c3cd", 0.7, "none")]:
        page.stroke([(x, y), (x + 22, y)], colour, width, stroke_dasharray=dash)
        page.write((x + 28, y), name, fill=SOFT)
        x += text_width(name) + 42
    page.conflict_mark((x + 6, y))
    page.write((x + 18, y), "Conflict", fill=SOFT)

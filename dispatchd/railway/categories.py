"""Train categories, with the priority points that the published method gives them."""

PASSENGER_POINTS = {
    "eurocity": 155,
    "intercity": 145,
    "express": 120,
    "fast": 110,
    "semi_fast": 100,
    "passenger": 90,
    "local": 85,
    "border": 80,
    "suburban": 80,
    "staff": 67,
}
FREIGHT_POINTS = {
    "express_freight": 75,
    "fast_freight": 70,
    "military": 65,
    "block_freight": 63,
    "direct_freight": 62,
    "section_freight": 55,
    "special_purpose": 50,
    "pickup_freight": 45,
    "circular_freight": 40,
    "industrial": 30,
}
CATEGORY_POINTS = PASSENGER_POINTS | FREIGHT_POINTS

_ABBREVIATIONS = {"eurocity": "EC", "intercity": "IC"}


def is_passenger(category: str) -> bool:
    return category in PASSENGER_POINTS


def spoken(train: str, category: str) -> str:
    """The train as a dispatcher names it: `IC 311`, but plain `2404`."""
    prefix = _ABBREVIATIONS.get(category)
    return f"{prefix} {train}" if prefix and train.isdigit() else train


def kind_of(category: str) -> str:
    """One of four kinds, each with a colour in the graph and a generic train."""
    if category not in PASSENGER_POINTS:
        return "freight"
    if PASSENGER_POINTS[category] >= PASSENGER_POINTS["fast"]:
        return "express"
    return "suburban" if category == "suburban" else "regional"

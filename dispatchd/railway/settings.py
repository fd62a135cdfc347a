"""The tables of area.toml, with their defaults. The annotations are checked when it is read."""

from dataclasses import dataclass, field
from typing import Annotated, Literal

from annotated_types import Ge, Gt, Le, Lt

Seconds = Annotated[int, Ge(0), Le(86_400)]
Minutes = Annotated[int, Ge(1), Le(1440)]
Points = Annotated[int, Ge(-1000), Le(1000)]
Percent = Annotated[float, Ge(1), Le(100)]
Share = Annotated[float, Ge(0), Le(10)]
Bands = tuple[tuple[float, Points], ...]
"""Rising (limit, points): the first band includes its limit, the others begin above theirs."""


@dataclass(frozen=True, slots=True)
class OperationSettings:
    recoverable_share: Annotated[float, Ge(0), Lt(1)] = 0.05
    min_dwell_s: Seconds = 30
    release_s: Seconds = 30
    route_s: Seconds = 30
    turnaround_s: Seconds = 300
    restart_s: Seconds = 30
    restart_s_per_1000t: Seconds = 45
    times_from_noon: bool = False
    """Timetabled times count from noon less 12 hours, as in GTFS, and not by the local clock."""
    setting_s: Seconds = 12
    sighting_s: Seconds = 12


@dataclass(frozen=True, slots=True)
class PlanningSettings:
    policy: str = "search"
    horizon_min: Minutes = 180
    budget_s: Annotated[float, Gt(0), Le(3600)] = 2
    replay_steps: Annotated[int, Ge(1)] = 300
    seed: Annotated[int, Ge(0), Lt(2**31)] = 0
    delay_at: Literal["stops", "destination"] = "stops"
    weights: Literal["priority", "equal", "category"] = "priority"
    track_change_s: Seconds = 30
    learn: bool = True


@dataclass(frozen=True, slots=True)
class FeedSettings:
    overdue_min: Minutes = 10
    lost_min: Minutes = 30
    stale_min: Minutes = 15
    gps_tolerance_m: Annotated[int, Ge(1)] = 2000


@dataclass(frozen=True, slots=True)
class AdviceSettings:
    show: Literal["decisions", "all"] = "decisions"
    notice_min: Minutes = 10
    min_saving_s: Seconds = 60
    cards_per_hour: Annotated[int, Ge(1)] = 6
    lookahead_min: Minutes = 60
    min_hold_s: Seconds = 30
    min_gain_s: Seconds = 30
    freeze_s: Seconds = 120
    frozen_gain_s: Seconds = 300
    equal_cost_s: Seconds = 5
    route_lead_s: Seconds = 120
    fragile_pct: Annotated[int, Ge(0), Le(100)] = 80
    run_loss_share: Annotated[float, Ge(0), Le(1)] = 0.05
    buffer_s: tuple[Seconds, Seconds, Seconds] = (180, 120, 60)
    """Wanted where the second train ranks higher than the first, the same, and lower."""


@dataclass(frozen=True, slots=True)
class PrioritySettings:
    categories: dict[str, Annotated[int, Ge(1), Le(1000)]] = field(default_factory=dict)
    load_pct: Bands = ((35, 5), (50, 8), (70, 12), (85, 20))
    delay_min: Bands = ((1, 6), (2, 11), (5, 16), (10, -6), (15, -11))
    mass_t: Bands = ((1500, 20), (2000, 30), (2500, 50))
    connection: Points = 30
    passing_through: Points = 3
    international: Points = 15
    approaching_hub: Points = 25
    route_time: Points = 2


@dataclass(frozen=True, slots=True)
class BufferSettings:
    max_move_min: Annotated[float, Ge(0), Le(120)] = 5
    long_stop_s: Seconds = 180
    """A stop can be cut down to `min_dwell_s` and this much."""
    criterion_v: Literal["hubs", "operations"] = "hubs"
    pairwise: tuple[tuple[Annotated[float, Gt(0), Le(100)], ...], ...] = ()
    """A Saaty matrix over the five criteria, in place of entropy weights."""


@dataclass(frozen=True, slots=True)
class CapacitySettings:
    line: Literal["mixed", "suburban", "high_speed"] = "mixed"
    limit_pct: tuple[Percent, Percent] | None = None
    """On occupation in the peak hour and the day, in place of the UIC's for the kind of line."""
    displacement: Annotated[float, Gt(0), Le(100)] | None = None
    margin_share: tuple[Share, Share] = (0.33, 0.67)
    """UIC 405's margin on the mean headway, in the peak hour and the day."""
    per_section_s: Seconds = 15
    crossing_s: Seconds = 30
    maintenance_min: Annotated[int, Ge(0), Le(1440)] = 0


@dataclass(frozen=True, slots=True)
class HandoverSettings:
    borders: tuple[tuple[str, str], ...] = ()
    """Each border station, with the id of the area on its other side."""


@dataclass(frozen=True, slots=True)
class Settings:
    operation: OperationSettings = OperationSettings()
    planning: PlanningSettings = PlanningSettings()
    feed: FeedSettings = FeedSettings()
    advice: AdviceSettings = AdviceSettings()
    priority: PrioritySettings = field(default_factory=PrioritySettings)
    buffers: BufferSettings = BufferSettings()
    capacity: CapacitySettings = CapacitySettings()
    handover: HandoverSettings = HandoverSettings()

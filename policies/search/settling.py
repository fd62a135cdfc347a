"""Put trains back on their usual tracks wherever that costs nothing: advice stays steady."""

from policies.kernels.jit import entry, inline
from policies.search.edits import keep, make_ghost, record_best, undo
from policies.search.moments import later
from policies.search.routing import route
from policies.search.state import END, NONE, State
from policies.search.timing import retime


@entry
def settle(s: State) -> None:
    style = s.style
    style.courtesy, style.knock_on, style.friction = 2.0, 1.0, 0.0
    style.reach, style.keeps_tracks, style.barred = later(0, s.totals.headway), True, NONE
    for train in range(len(s.trains)):
        op = s.trains[train].entry
        while op != END:
            op = s.ops[op].next if s.guides[op].usual else _try_usual_tracks(s, op)
    record_best(s)


@inline
def _try_usual_tracks(s: State, op: int) -> int:
    """Route again the detour that begins at `op`. Returns the operation at which it ends."""
    train, cut, rejoin = s.ops[op].train, s.ops[op].previous, op
    while not s.guides[rejoin].usual:
        rejoin = s.ops[rejoin].next
    cost = s.totals.cost
    make_ghost(s, train, cut, rejoin)
    retime(s)
    routed = route(
        s, train, float(cost - s.totals.cost + s.trains[train].weight * s.totals.headway)
    )
    if routed and s.ops[op].time < 0 and s.totals.cost <= cost and not s.totals.overdue:
        keep(s)
    else:
        undo(s)
    return rejoin

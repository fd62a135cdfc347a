"""A moment is a second and a tick within it.

An event that must follow another in the same second comes a tick later. So every event is
strictly later than all that it waits for, and sorting by moment gives a valid list of events.
"""

from policies.kernels import flat
from policies.kernels.jit import inline

TICK_BITS = 20
SECOND = 1 << TICK_BITS
NEVER = flat.NEVER * SECOND
UNVISITED = -SECOND
"""The moment of an operation that is not on its train's path."""


@inline
def later(moment: int, seconds: int) -> int:
    """The first moment that is after `moment` and at least `seconds` later."""
    return ((moment >> TICK_BITS) + seconds) << TICK_BITS if seconds else moment + 1


@inline
def second(moment: int) -> int:
    return moment >> TICK_BITS

"""Policies by name: our own, and those that other packages add through an entry point."""

from importlib.metadata import EntryPoint, entry_points

from dispatchd.planning import Policy

GROUP = "dispatchd.policies"

# Named, not imported: numba and OR-Tools take seconds to load.
_BUILT_IN = {
    "fifo": "policies.fifo:Fifo",
    "priority": "policies.priority:Priority",
    "qlearning": "policies.qlearning:QLearning",
    "search": "policies.search:Search",
    "cpsat": "policies.cpsat:CpSat",
}


class UnknownPolicyError(ValueError):
    """No policy goes by this name."""


def _entries() -> dict[str, EntryPoint]:
    added = {entry.name: entry for entry in entry_points(group=GROUP)}
    return added | {name: EntryPoint(name, target, GROUP) for name, target in _BUILT_IN.items()}


def find(name: str) -> EntryPoint:
    entries = _entries()
    if name not in entries:
        choices = ", ".join(sorted(entries))
        raise UnknownPolicyError(f"there is no policy {name!r}; choose one of {choices}")
    return entries[name]


def is_built_in(name: str) -> bool:
    return name in _BUILT_IN


def load(name: str) -> Policy:
    policy: Policy = find(name).load()()
    return policy

"""Local search over order, timing and tracks. docs/search.md explains how it works."""

from policies.search.policy import Search

__all__ = ["Search"]

"""Exact planning with CP-SAT, which can prove how good a plan is. See docs/search.md."""

from policies.cpsat.policy import CpSat

__all__ = ["CpSat"]

"""The planning problem, its checker, and what a policy has to offer.

These names are the whole interface for writing a policy.
"""

from dispatchd.planning.checker import InvalidPlanError, check
from dispatchd.planning.policy import Budget, NoPlanExistsError, Policy, Proposal
from dispatchd.planning.problem import DelayCost, Operation, Plan, Problem, Restart, Start, Use

__all__ = [
    "Budget",
    "DelayCost",
    "InvalidPlanError",
    "NoPlanExistsError",
    "Operation",
    "Plan",
    "Policy",
    "Problem",
    "Proposal",
    "Restart",
    "Start",
    "Use",
    "check",
]

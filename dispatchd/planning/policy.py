"""What a policy is given, and what it gives back."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

from dispatchd.planning.problem import Plan, Problem


@dataclass(frozen=True, slots=True, kw_only=True)
class Budget:
    """How long a policy may work.

    With `steps` it ignores `seconds` and the clock, and gives the same plans on every run and
    machine. A step is one move of the search; other policies scale their work to match.
    """

    seconds: float = 2.0
    steps: int | None = None
    seed: int = 0


@dataclass(frozen=True, slots=True)
class Proposal:
    plan: Plan
    bound: int | None = None
    """A proven lower bound on the cost of any plan."""
    note: str = ""
    """What the user should know, such as that the policy had to fall back."""
    by_rule: bool = False
    """The plan follows a rule, such as first come, first served, and stands whatever it costs."""


class NoPlanExistsError(Exception):
    """Proven: the problem has no valid plan."""


class Policy(Protocol):
    def propose(
        self, problem: Problem, budget: Budget, start: Plan | None = None
    ) -> Iterator[Proposal]:
        """Yield a first plan soon and then better ones, until the budget is spent.

        `start` is a valid plan to improve on, if the policy can use one. Yielding nothing means
        that no plan was found in time; raise `NoPlanExistsError` only with a proof.
        """
        ...

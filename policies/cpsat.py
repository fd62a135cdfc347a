"""CP-SAT as a policy: the search supplies a plan, and the solver beats it or proves it best."""

import time
from collections.abc import Iterator
from dataclasses import replace

from dispatchd.planning import Budget, Plan, Problem, Proposal
from policies.exact.solve import prove, solve_whole
from policies.search import Search

SEARCH_SHARE = 0.25


class CpSat:
    def propose(
        self, problem: Problem, budget: Budget, start: Plan | None = None
    ) -> Iterator[Proposal]:
        if problem.restarts:  # The model has none, so it would prove the wrong plan best.
            yield from Search().propose(problem, budget, start)
            return
        warm_up = replace(
            budget,
            seconds=budget.seconds * SEARCH_SHARE,
            steps=budget.steps and int(budget.steps * SEARCH_SHARE),
        )
        proposals = Search().propose(problem, warm_up, start)
        best = next(proposals, None)
        began = time.monotonic()  # after the kernels have loaded
        if not best:
            rest = replace(budget, seconds=budget.seconds - warm_up.seconds)
            if whole := solve_whole(problem, rest):
                yield whole
            return
        yield best
        for best in proposals:
            yield best
        if best.bound != best.plan.cost:
            rest = replace(budget, seconds=budget.seconds - (time.monotonic() - began))
            yield from prove(problem, rest, best)

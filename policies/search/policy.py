"""The search as a policy: a first plan, then rounds of annealing on every core."""

import time
from collections.abc import Iterator

from dispatchd.planning import Budget, Plan, Problem, Proposal
from policies.kernels.flat import flatten, ints, to_plan
from policies.search.moments import TICK_BITS
from policies.search.schedule import merge
from policies.search.worker import Worker


class Search:
    def propose(
        self, problem: Problem, budget: Budget, start: Plan | None = None
    ) -> Iterator[Proposal]:
        if not problem.trains:
            yield Proposal(Plan((), 0), 0)
            return
        flat = flatten(problem)
        worker = Worker(flat, budget.seed, 0)
        if start:
            worker.load(ints(flat.first_op[e.train] + e.operation for e in start.events))
            worker.prefer(worker.best().events)
        elif not any(worker.build() for _ in range(100)):
            return
        best = worker.best()

        def proposal() -> Proposal:
            times = best.moments[best.events] >> TICK_BITS
            return Proposal(to_plan(flat, best.events, times, best.cost), worker.least_cost)

        yield proposal()
        first, steps, began = best.cost, 0, time.monotonic()
        while best.cost > worker.least_cost:
            spent = (time.monotonic() - began) / max(budget.seconds, 1e-9)
            progress = spent if budget.steps is None else (steps + 1) / (budget.steps + 1)
            if progress >= 1:
                break
            worker.anneal(50, worker.typical_delay() * 0.15 * 0.07**progress)
            steps += 50
        best = merge(worker.state, best, worker.best())
        if best.cost < first:
            yield proposal()

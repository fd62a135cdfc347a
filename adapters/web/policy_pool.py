"""Solver processes for what-if questions, apart from the one that makes the live plan."""

import asyncio
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from typing import TypeVar

from fastapi import HTTPException

from adapters.backends.solver.process import SolverProcess
from dispatchd.engine.policy_calls import Reply, Solve
from dispatchd.planning import Budget, Plan, Problem

_IDLE_S = 300
_MOST_WAITING = 4
_Result = TypeVar("_Result")


class PolicyPool:
    """One job at a time. A process starts when first needed, and ends when long unused."""

    def __init__(self) -> None:
        self._processes: dict[str, SolverProcess] = {}
        self._stack, self._turn, self._waiting = ExitStack(), asyncio.Lock(), 0
        self._closing: asyncio.TimerHandle | None = None

    async def run(
        self, policies: Sequence[str], budget: Budget, job: Callable[[Mapping[str, Solve]], _Result]
    ) -> _Result:
        """Runs `job` in a thread, with a solver for each policy."""
        if self._waiting >= _MOST_WAITING:
            raise HTTPException(429, "too many trials are waiting; try again in a moment")
        self._waiting += 1
        try:
            async with self._turn:
                if self._closing:
                    self._closing.cancel()
                solvers = {name: partial(_solve, self._process(name), budget) for name in policies}
                return await asyncio.to_thread(job, solvers)
        finally:
            self._waiting -= 1
            if not self._waiting:
                self._closing = asyncio.get_running_loop().call_later(_IDLE_S, self.close)

    def close(self) -> None:
        self._processes.clear()
        self._stack.close()

    def _process(self, name: str) -> SolverProcess:
        if name not in self._processes:
            self._processes[name] = self._stack.enter_context(SolverProcess(name))
        return self._processes[name]


def _solve(process: SolverProcess, budget: Budget, problem: Problem, start: Plan) -> Reply:
    return list(process.replies(problem, budget, start))[-1]

"""Workers that anneal side by side, and pool what they have found after each round.

The budget is spent in *cycles*, each from hot to cold. A small problem gets many, so that one
unlucky descent does not decide the result; a large one gets a single cycle.
"""

import math
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial, reduce

from policies.search.schedule import Schedule, merge
from policies.search.state import KNOBS as K
from policies.search.worker import Worker

LEAST_ROUND = 64
"""Steps of one worker. A shorter round is not worth its merging, or a thread."""


class Team:
    def __init__(self, workers: list[Worker], first: Schedule) -> None:
        self._workers = workers
        self._merge = partial(merge, workers[0].state)
        self._present = self.best = first
        self._cycle_steps = K[33] * len(workers[0].state.trains)

    def improve(self, steps: float, deadline: float) -> Iterator[Schedule]:
        """Yield the best plan after each round. No thread is at work while the caller has it."""
        steps /= len(self._workers)
        with ThreadPoolExecutor(len(self._workers), "search") as threads:
            while steps >= 1 and time.monotonic() < deadline:
                # A remainder too short for a cycle of its own goes to the last one.
                cycle = steps if steps < 2 * self._cycle_steps else self._cycle_steps
                rounds = int(max(1, min(K[32], cycle // LEAST_ROUND)))
                for number in range(rounds):
                    if self.best.cost == self._workers[0].least_cost:
                        return
                    now = time.monotonic()
                    if now >= deadline:
                        return
                    heat = K[30] * (K[31] / K[30]) ** ((number + 0.5) / rounds)
                    until = now + (deadline - now) / (rounds - number)
                    self._round(threads, math.ceil(cycle / rounds), until, heat)
                    yield self.best
                steps -= cycle

    def _round(self, threads: ThreadPoolExecutor, steps: int, until: float, heat: float) -> None:
        def work(worker: Worker) -> tuple[Schedule, Schedule]:
            worker.load(self._present.events)
            worker.anneal(steps, until, heat)
            return worker.present(), worker.best()

        each = map if steps < 2 * LEAST_ROUND else threads.map
        presents, bests = zip(*each(work, self._workers), strict=True)
        self._present = reduce(self._merge, presents)
        self.best = reduce(self._merge, (*bests, self._present), self.best)

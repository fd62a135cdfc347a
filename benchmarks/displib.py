"""The gap to the best known DISPLIB values, by family, policy and time. See docs/search.md.

DISPATCHD_DATA=... python benchmarks/displib.py --chart docs/search-gap.svg
"""

import argparse
import csv
import json
import os
import sys
import time
from collections import defaultdict
from collections.abc import Iterator
from fnmatch import fnmatch
from pathlib import Path
from statistics import mean
from typing import NamedTuple

from adapters.files.displib import read_problem
from dispatchd.planning import Budget, Plan, Policy, Problem, Proposal, check
from policies import registry
from policies.cpsat.proof import solve_whole

BASELINE = "plain-cpsat"
POLICIES = ["search", "cpsat", "fifo", "priority", "qlearning", BASELINE]


class Result(NamedTuple):
    problem: str
    policy: str
    seconds: float
    best_known: int
    cost: int | None = None
    proven: bool = False
    first_plan_s: float | None = None
    took_s: float = 0

    @property
    def family(self) -> str:
        return self.problem.rpartition("_")[0]


class PlainCpSat:
    """The whole problem in one model, with no plan to start from."""

    def propose(
        self, problem: Problem, budget: Budget, start: Plan | None = None
    ) -> Iterator[Proposal]:
        if proposal := solve_whole(problem, budget):
            yield proposal


def run(policy: Policy, problem: Problem, result: Result, seed: int) -> Result:
    began, first, best = time.monotonic(), None, None
    for proposal in policy.propose(problem, Budget(seconds=result.seconds, seed=seed)):
        first, best = first or time.monotonic() - began, proposal
    result = result._replace(first_plan_s=first, took_s=time.monotonic() - began)
    if best is None:
        return result
    check(problem, best.plan)
    return result._replace(cost=best.plan.cost, proven=best.bound == best.plan.cost)


def measure(folder: Path, options: argparse.Namespace) -> Iterator[Result]:
    with (folder / "best_known.csv").open(newline="") as file:
        best_known = {row["instance"]: int(row["best_known"]) for row in csv.DictReader(file)}
    policies = {n: PlainCpSat() if n == BASELINE else registry.load(n) for n in options.policies}
    toy = read_problem(folder / "tiny" / "headway1.json")
    for policy in policies.values():
        list(policy.propose(toy, Budget(seconds=0.1)))
    for name, known in best_known.items():
        if not any(fnmatch(name, pattern) for pattern in options.problems):
            continue
        problem = read_problem(folder / f"{name}.json.gz")
        for label, policy in policies.items():
            for seconds in options.seconds:
                result = run(policy, problem, Result(name, label, seconds, known), options.seed)
                print(f"{name} {label} {seconds:g} s: {result.cost} / {known}", file=sys.stderr)
                yield result


def gaps(results: list[Result]) -> list[float]:
    """In percent, for the runs that gave a plan. A best known value of 0 has no percentages."""
    return [100 * (r.cost / r.best_known - 1) for r in results if r.cost is not None and r.best_known]


def cell(results: list[Result]) -> str:
    costs = [result.cost for result in results if result.cost is not None]
    if not costs:
        return "no plan" if results else ""
    text = f"{mean(gaps(results)):.2f}%" if gaps(results) else f"cost {mean(costs):.0f}"
    return text if len(costs) == len(results) else f"{text} ({len(costs)} of {len(results)})"


def print_tables(results: list[Result]) -> None:
    times = sorted({result.seconds for result in results})
    for policy in dict.fromkeys(result.policy for result in results):
        own = [result for result in results if result.policy == policy]
        heads = ["problems", *(f"{seconds:g} s" for seconds in times), "best known or better", "proven"]
        print(f"\n| {policy} | {' | '.join(heads)} |\n|---|{'--:|' * len(heads)}")
        for family in dict.fromkeys(result.family for result in own):
            runs = [[r for r in own if (r.family, r.seconds) == (family, s)] for s in times]
            reached = sum(r.cost is not None and r.cost <= r.best_known for r in runs[-1])
            cells = [len(runs[-1]), *map(cell, runs), reached, sum(r.proven for r in runs[-1])]
            print(f"| {family} | {' | '.join(map(str, cells))} |")
        first = max(result.first_plan_s or 0 for result in own)
        overrun = max(0, *(result.took_s - result.seconds for result in own))
        print(f"\nSlowest first plan {first:.2f} s; longest overrun {overrun:.2f} s.")


def draw_chart(results: list[Result], path: Path) -> None:
    import matplotlib.pyplot as plt

    panels: dict[str, dict[str, dict[float, list[Result]]]] = defaultdict(dict)
    for result in results:
        if result.best_known:
            lines = panels[result.problem.partition("_")[0]]
            lines.setdefault(result.policy, defaultdict(list))[result.seconds].append(result)
    times = sorted({result.seconds for result in results})
    plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "", "font.size": 9})
    figure, grid = plt.subplots(1, len(panels), sharey=True, squeeze=False, layout="constrained")
    figure.set_size_inches(2 + 1.2 * len(panels), 3.6)
    for axes, (network, lines) in zip(grid[0], panels.items(), strict=True):
        for number, (policy, runs) in enumerate(lines.items()):
            means = {s: mean(gaps(rs)) for s, rs in runs.items() if len(gaps(rs)) == len(rs)}
            style = {"marker": "os^vDx"[number % 6], "markersize": 4, "zorder": 9 - number}
            axes.plot(list(means), list(means.values()), label=policy, **style)
        axes.set(title=network, xscale="log", xlim=(times[0] / 1.5, times[-1] * 1.5))
        axes.set_xticks(times, [f"{seconds:g}" for seconds in times])
        axes.set_yscale("symlog", linthresh=1, linscale=0.5)
        axes.yaxis.set_major_formatter("{x:g}")
        axes.minorticks_off()
        axes.grid(alpha=0.3)
    figure.supxlabel("seconds (a point is missing where a problem got no plan)", fontsize=9)
    figure.supylabel("mean gap to the best known value, %", fontsize=9)
    figure.legend(*grid[0][0].get_legend_handles_labels(), loc="outside upper center", ncols=6)
    figure.savefig(path, metadata={"Date": None})


def main() -> None:
    parser = argparse.ArgumentParser(description="Gap to the best known DISPLIB values.")
    parser.add_argument("--policies", nargs="+", default=POLICIES)
    parser.add_argument("--problems", nargs="+", default=["*"], help="names, or patterns: 'wab_*'")
    parser.add_argument("--seconds", nargs="+", type=float, default=[0.2, 2, 10])
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--chart", type=Path, help="draw gap against time into this file")
    parser.add_argument("--json", type=Path, help="write every run's result to this file")
    options = parser.parse_args()
    if not (data := os.environ.get("DISPATCHD_DATA")):
        parser.error("set DISPATCHD_DATA to the folder that holds displib/")
    if not (results := list(measure(Path(data) / "displib", options))):
        parser.error("no problem matches --problems")
    print_tables(results)
    if options.json:
        options.json.write_text(json.dumps([result._asdict() for result in results], indent=1))
    if options.chart:
        draw_chart(results, options.chart)


if __name__ == "__main__":
    main()

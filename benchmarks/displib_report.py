"""The tables and the chart of `benchmarks.displib`."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from statistics import mean
from typing import NamedTuple, TypeVar

Key = TypeVar("Key")


class Result(NamedTuple):
    problem: str
    policy: str
    seconds: float
    seed: int
    best_known: int
    cost: int | None = None
    proven: bool = False
    first_plan_s: float | None = None
    took_s: float = 0

    @property
    def question(self) -> tuple[str, str, float, int]:
        return self.problem, self.policy, self.seconds, self.seed


def family_of(problem: str) -> str:
    return problem.rpartition("_")[0]


def grouped(results: Iterable[Result], key: Callable[[Result], Key]) -> dict[Key, list[Result]]:
    groups = defaultdict(list)
    for result in results:
        groups[key(result)].append(result)
    return groups


def by_policy(results: list[Result]) -> dict[str, list[Result]]:
    return grouped(results, lambda result: result.policy)


def by_family(results: list[Result]) -> dict[str, list[Result]]:
    return grouped(results, lambda result: family_of(result.problem))


def by_budget(results: list[Result]) -> dict[float, list[Result]]:
    return grouped(sorted(results, key=lambda r: r.seconds), lambda result: result.seconds)


def in_common(results: list[Result]) -> list[Result]:
    """The runs on the problems that every policy was given."""
    given = [{result.problem for result in own} for own in by_policy(results).values()]
    shared = set.intersection(*given)
    return [result for result in results if result.problem in shared]


def gaps(results: list[Result]) -> list[float]:
    """In percent, for the runs that gave a plan. A best known value of 0 has no percentages."""
    return [
        100 * (r.cost / r.best_known - 1) for r in results if r.cost is not None and r.best_known
    ]


def cell(results: list[Result], digits: int) -> str:
    costs = [result.cost for result in results if result.cost is not None]
    if not costs:
        return "none"
    text = f"{mean(gaps(results)):z.{digits}f}" if gaps(results) else f"cost {mean(costs):.0f}"
    return text if len(costs) == len(results) else f"{text} ({len(costs)} of {len(results)})"


def print_table(title: str, heads: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n{title}\n\n| {' | '.join(heads)} |\n|---|{'--:|' * (len(heads) - 1)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def print_tables(results: list[Result]) -> None:
    budgets = [f"{seconds:g} s" for seconds in by_budget(results)]
    if search := by_policy(results).get("search"):
        print_table(
            "search: mean gap to the best known value, %",
            ["family", "problems", *budgets, f"best known or better at {budgets[-1]}"],
            (_search_row(family, runs) for family, runs in by_family(search).items()),
        )
    shared = in_common(results)
    print_table(
        f"every policy on the same problems: mean gap at {' / '.join(budgets)}, %",
        ["family", *by_policy(shared)],
        ([family, *map(_cells, by_policy(r).values())] for family, r in by_family(shared).items()),
    )
    print_table(
        "time, over all of a policy's runs",
        ["policy", "problems", "slowest first plan", "longest overrun", f"proven in {budgets[-1]}"],
        (_time_row(policy, runs) for policy, runs in by_policy(results).items()),
    )


def _search_row(family: str, results: list[Result]) -> list[object]:
    runs = list(by_budget(results).values())
    reached = sum(r.cost is not None and r.cost <= r.best_known for r in runs[-1])
    return [family, len(runs[-1]), *(cell(each, 2) for each in runs), reached]


def _cells(results: list[Result]) -> str:
    """One figure, if time makes no difference."""
    cells = [cell(runs, 1) for runs in by_budget(results).values()]
    return " / ".join(cells) if len(set(cells)) > 1 else cells[0]


def _time_row(policy: str, results: list[Result]) -> list[object]:
    *_, longest = by_budget(results).values()
    firsts = [result.first_plan_s for result in results if result.first_plan_s is not None]
    first = f"{max(firsts):.2f} s" if firsts else "none"
    overrun = max(0, *(result.took_s - result.seconds for result in results))
    proven = sum(result.proven for result in longest)
    return [policy, len(longest), first, f"{overrun:.2f} s", proven]


def draw_chart(results: list[Result], path: Path) -> None:
    import matplotlib.pyplot as plt

    times = list(by_budget(results))
    shared = [result for result in in_common(results) if result.best_known]
    panels = grouped(shared, lambda result: result.problem.partition("_")[0])
    plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "", "font.size": 9})
    figure, grid = plt.subplots(1, len(panels), sharey=True, squeeze=False, layout="constrained")
    figure.set_size_inches(2 + 1.2 * len(panels), 3.8)
    for axes, (network, runs) in zip(grid[0], panels.items(), strict=True):
        for number, (policy, own) in enumerate(by_policy(runs).items()):
            means = {s: mean(gaps(r)) for s, r in by_budget(own).items() if len(gaps(r)) == len(r)}
            style = {"marker": "os^vDx"[number], "markersize": 4, "zorder": 9 - number}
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

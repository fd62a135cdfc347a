"""Small single-track lines, shaped like the problems that a live area gives."""

import random
from dataclasses import dataclass, field
from itertools import pairwise

from dispatchd.planning import Budget, DelayCost, Operation, Problem, Use, check


@dataclass
class Train:
    name: str
    path: str  # station letters, such as "CBA"
    leaves: int = 0
    run: int = 300  # seconds in each block
    dwell: int = 60
    late: int = 0
    points: int = 100
    weight: int = 1
    standing_in: str = ""  # a section of its path, if it is already on the line
    only_track: dict = field(default_factory=dict)


@dataclass
class Line:
    tracks: dict  # by station
    blocks: int = 1
    release: int = 0
    routes: bool = False  # all routes into a station from one side share their points

    def problem(self, *trains):
        built = [self._operations(number, train) for number, train in enumerate(trains)]
        return Problem(
            trains=tuple(ops for ops, _ in built),
            objective=tuple(cost for _, cost in built),
            points=tuple((t.points,) * len(ops) for t, (ops, _) in zip(trains, built, strict=True)),
            names=tuple(train.name for train in trains),
        )

    def steps(self, train):
        """The sections that the train may choose from, and its time there, step by step."""
        yield self._tracks(train, train.path[0]), 0
        for here, there in pairwise(train.path):
            link = [f"{min(here, there)}-{max(here, there)}.{n + 1}" for n in range(self.blocks)]
            for block in link if here < there else reversed(link):
                yield [block], train.run
            yield self._tracks(train, there), 0 if there == train.path[-1] else train.dwell

    def _tracks(self, train, station):
        numbers = range(1, self.tracks[station] + 1)
        return [f"{station}.{n}" for n in numbers if train.only_track.get(station, n) == n]

    def _operations(self, number, train):
        steps = list(self.steps(train))
        layers = [[Operation(start_ub=0)]]
        if train.standing_in:
            at = next(i for i, (sections, _) in enumerate(steps) if train.standing_in in sections)
            layers = [[Operation(steps[at][1], 0, 0, (Use(train.standing_in, self.release),))]]
            steps = steps[at + 1 :]
        for index, (sections, duration) in enumerate(steps):
            leaving = index == 1 and not train.standing_in
            start_lb = train.leaves + train.late if leaving else 0
            uses = [(Use(section, self.release),) for section in sections]
            if self.routes and index and "-" not in sections[0]:
                points = Use(f"{sections[0][0]} points", self.release + 20)
                layers.append([Operation(0, 0, None, (*use, points)) for use in uses])
            layers.append([Operation(duration, start_lb, None, use) for use in uses])
        ops = _chain([*layers, [Operation()]])
        due = train.leaves + sum(duration for _, duration in steps)
        return ops, DelayCost(number, len(ops) - 1, due, train.weight)


def _chain(layers):
    ops = []
    for layer, following in pairwise([*layers, []]):
        first = len(ops) + len(layer)
        for index, op in enumerate(layer):
            successors = tuple(range(first, first + len(following)))
            is_route = len(op.resources) > 1
            ops.append(op._replace(successors=(first + index,) if is_route else successors))
    return tuple(ops)


def random_problem(seed, most_trains=8):
    """A line with halts and loops, and trains in both directions that have yet to enter it."""
    rng = random.Random(seed)
    stations = "ABCDEFG"[: rng.randint(2, 7)]
    line = Line(
        {station: rng.choice([1, 2, 2, 3]) for station in stations},
        blocks=rng.randint(1, 3),
        release=rng.choice([0, 30]),
        routes=rng.random() < 0.3,
    )
    trains = []
    for number in range(rng.randint(1, most_trains)):
        first, last = sorted(rng.sample(range(len(stations)), 2))
        path = stations[first : last + 1][:: rng.choice([1, -1])]
        fixed = rng.choice(stations)
        trains.append(
            Train(
                f"T{number}",
                path,
                leaves=60 * rng.randrange(30),
                run=60 * rng.randint(1, 5),
                dwell=rng.choice([0, 60]),
                points=rng.choice([60, 100, 145]),
                weight=rng.choice([1, 5, 500_000]),
                only_track={fixed: rng.randint(1, line.tracks[fixed])},
            )
        )
    return line.problem(*trains)


def last_plan(policy, problem, steps=300, seed=0):
    """The policy's best plan, which it must find by itself, and all of them valid."""
    proposals = list(policy.propose(problem, Budget(steps=steps, seed=seed)))
    for proposal in proposals:
        check(problem, proposal.plan)
        assert not proposal.note
    return proposals[-1].plan


def entries(problem, plan, section):
    """When each train enters the section, by name and in order."""
    times = {}
    for time, train, operation in plan.events:
        if any(use.resource == section for use in problem.trains[train][operation].resources):
            times.setdefault(problem.names[train], time)
    return times

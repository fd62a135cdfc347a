"""Random problems that use every feature of the format, with no regard for railway sense."""

from hypothesis import strategies as st

from dispatchd.planning import DelayCost, Operation, Problem, Use, check

SECONDS = st.sampled_from([0, 0, 1, 3, 10])


@st.composite
def _train(draw, resources, length, bounded):
    count = draw(st.integers(1, length))
    successors = [set() for _ in range(count)]
    for number in range(1, count):
        successors[draw(st.integers(max(0, number - 2), number - 1))].add(number)
    for number in range(count - 1):
        if not successors[number] or draw(st.booleans()):
            successors[number].add(draw(st.integers(number + 1, min(count - 1, number + 2))))
    uses = st.lists(st.builds(Use, st.sampled_from(resources), SECONDS), max_size=2).map(tuple)
    rarely = st.integers(0, 7).map(lambda n: bounded and n == 7)
    operations = [
        Operation(
            min_duration=draw(SECONDS),
            start_lb=draw(st.sampled_from([0, 0, 0, 4, 15])),
            start_ub=draw(st.integers(15, 50)) if draw(rarely) else None,
            resources=draw(uses) if after or draw(rarely) else (),
            successors=tuple(sorted(after)),
        )
        for after in successors
    ]
    if bounded and draw(st.booleans()):
        operations[0] = operations[0]._replace(start_lb=0, start_ub=0)
    return tuple(operations)


@st.composite
def tangles(draw, trains=3, length=6, resources="abcd", bounded=True):
    """Without upper bounds and exits that hold a resource (`bounded`), a plan always exists."""
    runs = draw(st.lists(_train(resources, length, bounded), min_size=2, max_size=trains))
    objective = []
    for number, run in enumerate(runs):
        objective.append(DelayCost(number, len(run) - 1, draw(SECONDS), draw(st.integers(1, 5))))
        anywhere = st.integers(0, len(run) - 1)
        term = st.builds(DelayCost, st.just(number), anywhere, SECONDS, SECONDS, SECONDS)
        objective += draw(st.lists(term, max_size=2))
    return Problem(tuple(runs), tuple(objective))


def checked(policy, problem, budget, start=None):
    """Every proposal of the policy, each having passed the checker."""
    proposals = list(policy.propose(problem, budget, start))
    for proposal in proposals:
        check(problem, proposal.plan)
    return proposals

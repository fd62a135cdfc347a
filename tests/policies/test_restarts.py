"""Two trains want one block. The second to be ready loses much more by a stop."""

from dataclasses import replace

import pytest

from dispatchd.planning import Budget, DelayCost, Operation, Problem, Restart, Use, check
from policies import registry


def train(ready):
    loops = (
        Operation(ready, resources=(Use(f"{ready} {track}"),), successors=(3,)) for track in "12"
    )
    block = Operation(100, resources=(Use("block"),), successors=(4,))
    return Operation(0, 0, 0, (), (1, 2)), *loops, block, Operation()


PLAIN = Problem((train(100), train(130)), (DelayCost(0, 4, 200, 1), DelayCost(1, 4, 230, 1)))
GRADED = replace(PLAIN, restarts=(Restart(0, 3, 20, 10), Restart(1, 3, 20, 300)))


def cost(policy, problem):
    plan = list(registry.load(policy).propose(problem, Budget(steps=300)))[-1].plan
    check(problem, plan)
    return plan.cost


@pytest.mark.parametrize("policy", ["search", "cpsat", "qlearning"])
def test_the_order_turns_round_for_the_loss_of_a_stop(policy):
    assert (cost(policy, PLAIN), cost(policy, GRADED)) == (70, 130 + 10)


def test_first_come_first_served_keeps_its_order_and_pays_for_it():
    assert cost("fifo", GRADED) == 70 + 300

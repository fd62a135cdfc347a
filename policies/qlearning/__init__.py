"""Q-learning with a delayed reward and backward traces."""

from policies.qlearning.agent import learning_curve
from policies.qlearning.policy import QLearning

__all__ = ["QLearning", "learning_curve"]

"""Ways to turn a planning problem into a plan."""

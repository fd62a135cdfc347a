"""Train dynamics: rolling stock, the line under it, and how fast it can be driven."""

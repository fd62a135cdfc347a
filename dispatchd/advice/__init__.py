"""What a plan means to a dispatcher: its conflicts, and the advice that resolves them."""

"""What matters: each random input's share of the uncertainty, and its value at failure."""

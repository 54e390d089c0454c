"""The failure curve given the time-invariant variables, and its mean over them."""

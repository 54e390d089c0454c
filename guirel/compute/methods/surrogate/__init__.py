"""Adaptive Kriging, for a limit state that can be called only hundreds of times."""

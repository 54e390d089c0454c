"""Whole lives, drawn at random or placed in standard normal space."""

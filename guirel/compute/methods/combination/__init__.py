"""The methods for loads that last, and so act together."""

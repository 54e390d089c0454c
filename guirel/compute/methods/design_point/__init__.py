"""The methods that linearise the limit state at its design points."""

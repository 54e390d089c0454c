"""The methods that sample whole lives."""

"""Fit from data: the dialog, and how its answer enters the project."""

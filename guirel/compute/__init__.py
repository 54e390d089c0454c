"""Headless computation: a project in, results out."""

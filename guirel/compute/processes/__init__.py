"""Histories of loads and deterioration."""

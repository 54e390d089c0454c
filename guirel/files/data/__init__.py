"""Measurements, read as people save them."""

"""Distributions, normal scores and averages over them."""

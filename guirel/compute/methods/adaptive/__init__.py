"""The general route to rare failures: adaptive importance sampling of whole lives, for every model."""

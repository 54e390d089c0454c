"""The losses of the mechanisms, with the depths and sizes that they follow."""

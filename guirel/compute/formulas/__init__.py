"""A limit-state formula on its own: its values, bounds on them, and its time scale."""

"""The right side of the window: the headline, and the tabs under it."""

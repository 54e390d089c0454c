"""Any model's life as a point in standard normal space, and how near it comes to failure.

It draws its own events and chooses its own times, so that it can check the other simulators.
"""

"""When an estimate is good enough: batches of samples, the figures read from it, and tolerances."""

"""The parts of subset simulation."""

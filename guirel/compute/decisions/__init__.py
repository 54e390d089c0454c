"""What follows from a failure curve."""

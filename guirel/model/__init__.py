"""What the engineer describes. No numerics."""

"""Many structures from one template and a table."""

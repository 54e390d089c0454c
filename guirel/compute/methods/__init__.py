"""The reliability methods, their list and the automatic choice."""

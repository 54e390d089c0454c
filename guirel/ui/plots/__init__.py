"""The result views."""

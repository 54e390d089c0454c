"""The input panels."""

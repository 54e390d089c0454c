"""Projects and tables, in and out."""

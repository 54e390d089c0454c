"""What the automatic choice knows of a model, and how it tries a method and gives it up."""

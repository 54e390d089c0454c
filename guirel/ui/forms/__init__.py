"""Form rows made from the fields that the model declares."""

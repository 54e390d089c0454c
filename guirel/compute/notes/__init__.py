"""What must be read with a result, whatever the method: warnings about the model, and the premises of a verdict."""

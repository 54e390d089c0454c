"""Charts that explain a model or a result."""

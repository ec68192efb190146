"""Routes as a plain typed view in whole seconds, joined with the model."""

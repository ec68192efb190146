"""The request as a plain typed view in whole seconds. Knows nothing of routes."""

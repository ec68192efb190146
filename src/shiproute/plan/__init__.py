"""Messages as a plain typed view in whole seconds, joined with the request, built once."""

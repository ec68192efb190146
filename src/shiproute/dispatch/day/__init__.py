"""The day as it is driven: its progress, its state, and a request for the rest of it."""

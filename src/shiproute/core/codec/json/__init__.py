"""JSON, and the tree of dicts and lists that text format and Python's own values share with it."""

"""The request for what is left of a day. It holds only the future."""

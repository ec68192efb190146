"""Documents to messages and back: JSON, binary and text format."""

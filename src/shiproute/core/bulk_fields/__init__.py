"""Reads one field of many messages at once. Knows no file format."""

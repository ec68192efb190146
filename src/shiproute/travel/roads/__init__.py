"""Legs from OSRM. Nothing else in `travel` uses a socket or starts a program."""

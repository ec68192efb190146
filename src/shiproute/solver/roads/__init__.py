"""Legs from OSRM. Nothing else below the servers uses a socket or starts a program."""

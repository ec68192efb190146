"""Matches the rows of a sheet of stops to the vehicles and shipments of a request."""

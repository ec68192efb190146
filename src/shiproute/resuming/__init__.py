"""Turns a request and a plan that is under way into a request for the rest of the day."""

"""A stand-in for Google's Route Optimization API, for tests."""

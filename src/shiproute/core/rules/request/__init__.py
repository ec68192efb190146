"""The rules of a request, a module for each topic."""

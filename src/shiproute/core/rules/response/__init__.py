"""The rules of a plan, a module for each topic."""

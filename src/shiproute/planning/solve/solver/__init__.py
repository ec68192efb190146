"""Chooses vehicles and order, with OR-Tools' routing library in a process of its own."""

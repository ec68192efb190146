"""Totals, loads, fullness and costs: each computed here, and nowhere else."""

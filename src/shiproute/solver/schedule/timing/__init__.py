"""The cheapest times for a given order: by two passes where that is sure, and else by a solver."""

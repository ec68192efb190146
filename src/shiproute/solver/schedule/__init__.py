"""From an order of visits to a timed plan."""

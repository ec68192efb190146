"""Where a shipment fits in a plan, and what it adds."""

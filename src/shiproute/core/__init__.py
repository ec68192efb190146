"""What a plan is, whether it is right and what it costs. It needs no solver and no network."""

"""PyVRP, which improves parts of a plan in processes of its own."""

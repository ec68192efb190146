"""Makes plans and compares them. `metrics` completes what is made here, and `rules` judges it."""

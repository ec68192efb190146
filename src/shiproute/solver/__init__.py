"""Makes plans. `core.metrics` completes what is made here, and `core.rules` judges it."""

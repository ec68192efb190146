"""Records the service's answers in a plan folder, and finds where new answers have drifted."""

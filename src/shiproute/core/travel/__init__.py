"""The one source of a leg's time and distance."""

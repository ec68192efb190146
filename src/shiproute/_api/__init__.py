"""The public functions, which `shiproute` hands out."""

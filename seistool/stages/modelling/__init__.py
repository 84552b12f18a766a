"""Model files, well logs and `model`."""

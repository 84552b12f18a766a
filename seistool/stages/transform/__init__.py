"""`taup`, forward and inverse."""

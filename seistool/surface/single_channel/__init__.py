"""Surface multiples of a line that has one channel, or a few."""

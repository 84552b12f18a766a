"""Headers to geometry, once: the map frame, shots by position, cables, CMP bins and scales."""

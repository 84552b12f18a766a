"""`decompose` and `marchenko` on plane waves, from any sensors."""

"""`decompose` and `marchenko` on a line of shots."""

"""`decompose`, on plane waves and on shot records."""

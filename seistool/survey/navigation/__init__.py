"""Navigation merged with shots: which fix, which group, and the headers that follow."""

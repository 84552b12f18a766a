"""The small tools of a pipeline."""

"""Traces from files and pipes, through a stage, to files and pipes."""

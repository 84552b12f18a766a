"""SRME on a streamer line: direct wave, signature, prediction, subtraction and response."""

"""Prestack depth migration: a Kirchhoff sum over band-limited, one-way Green's functions."""

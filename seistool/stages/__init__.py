"""Gather in, gathers out: each stage checks its input once, then calls the physics."""

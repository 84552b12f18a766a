"""Synthetic data: exact responses of layered earths, and finite differences."""

"""`migrate`: its checks, its work and its verdict."""

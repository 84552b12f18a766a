"""Navigation files: UKOOA P1/90, and tables of shot positions."""

"""NMO, velocity picks, CMP gathers and the stack."""

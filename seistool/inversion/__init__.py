"""Layer stripping (Poot, 2004), replacement (Smit et al., 1998) and imaging (Shaw, 2005)."""

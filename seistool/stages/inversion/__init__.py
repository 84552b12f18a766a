"""The stages that give depths and rock properties."""

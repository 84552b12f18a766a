"""Marine SEG-Y gathers to multiple-free data, true depths and rock properties."""

__version__ = "0.2.0"

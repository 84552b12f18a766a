"""SEG-Y and SU: the only code that knows bytes and header positions."""

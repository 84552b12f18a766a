"""From a plane-wave reflection response to the earth, with no starting model.

Times are two-way and vertical, in seconds from the receivers. The admittance y = q / rho of a
plane wave, q being its vertical slowness, is always relative to that at the receivers.
"""

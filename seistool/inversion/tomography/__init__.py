"""Slope tomography: velocity under structure, from the residual moveout of migrated gathers.

Inside this folder a time is in dominant periods and a length in wavelengths in water, so that the
water's slowness is 1. x runs from the line's first point, and z down from the receivers.
`section.py` has the recipe, and converts to and from SI units.
"""

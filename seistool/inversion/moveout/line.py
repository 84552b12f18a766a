"""The former name of `cmp_fits`."""

from seistool.inversion.moveout.cmp_fits import ANGLES, profiles

__all__ = ["ANGLES", "profiles"]

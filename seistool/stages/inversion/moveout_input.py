"""The former names of what `inversion_input` holds."""

from seistool.inversion.moveout.profile import report_fit
from seistool.stages.inversion.inversion_input import check_moveout as check
from seistool.stages.inversion.inversion_input import stacked as described

__all__ = ["check", "described", "report_fit"]

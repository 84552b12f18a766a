"""The names under which the layered method takes a shot to plane waves."""

from seistool.stages.transform.taup import check_axis
from seistool.stages.transform.taup import folded as layout_of
from seistool.transform.folded_shot import FoldedShot as Layout

__all__ = ["Layout", "check_axis", "layout_of"]

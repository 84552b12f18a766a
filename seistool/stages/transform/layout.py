"""A gather as the slant stack takes it: spreads, and the time of the first reflection."""

from dataclasses import dataclass, replace

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.gather import Gather
from seistool.stages import checks
from seistool.stages.clean import cleaned
from seistool.survey import positions
from seistool.survey.source_type import source_type
from seistool.survey.taup_headers import components
from seistool.transform import spread as spreads
from seistool.transform.seabed import first_reflection
from seistool.transform.spread import Spread

TOO_FEW = f"a gather has fewer than {spreads.FEWEST} live traces at distinct positions"
_WITH_DIRECT_WAVE = (None, "pz", "pressure", "down", "updown")
_WIDE_GAP, _WIDEST_GAP = 24, 45  # degrees of the first reflection
_USUAL_GAP = 500  # metres, at most


@dataclass(frozen=True)
class Layout:
    codes: list[int]
    spreads: list[Spread]
    """One for each trace code, or none if there is a `fault`."""
    velocity: float
    source: str
    duration: float
    missing: int = 0
    """Dead traces."""
    seabed: float | None = None
    """Seconds at zero offset just before the first reflection, where that is needed."""
    cuts_direct_wave: bool = False
    """Whether the gather holds a direct wave whose steep part was not recorded."""
    fault: SeistoolError | None = None

    @property
    def nearest_angle(self) -> float:
        """Degrees from which the first reflection is recorded."""
        if self.seabed is None:
            return 0.0
        depth = self.velocity * (self.seabed + 0.015)
        return round(np.degrees(np.arctan2(self.spreads[0].distances[0], depth)))

    @property
    def is_shallow(self) -> bool:
        return self.nearest_angle > _WIDEST_GAP

    @property
    def shallowness(self) -> str:
        """Words for why it `is_shallow`. Beyond a streamer's usual gap, any water would be."""
        if self.spreads[0].distances[0] > _USUAL_GAP:
            return f"the nearest offset is over {_USUAL_GAP} m, too far for the seabed's reflection"
        return "the water is too shallow for the near-offset gap"

    @property
    def lacks_seabed(self) -> bool:
        return self.is_shallow and self.cuts_direct_wave

    @property
    def onset(self) -> float:
        """Seconds at zero offset before which only the direct wave arrives, or 0."""
        return 0.0 if self.is_shallow else self.mute

    @property
    def mute(self) -> float:
        """Seconds at normal incidence at which the direct wave's mute ends, or 0."""
        if self.seabed is None or not self.cuts_direct_wave:
            return 0.0
        return self._unsound if self.is_shallow else max(self.seabed, 1e-3)

    @property
    def _unsound(self) -> float:
        return self.spreads[0].distances[0] / self.velocity + 0.05

    def describe(self, widest: float) -> None:
        """Say what was rebuilt, and which angles the spread supports."""
        if self.fault:
            return
        spread = self.spreads[0]
        report.count("{} dead traces were rebuilt from their neighbours", self.missing)
        if (hole := np.diff(spread.distances).max()) > 8 * spread.spacing:
            text = "a hole of {} m in the spread is too wide to fill well"
            report.measure(text, hole, warning=True)
        report.measure(
            "the spread's length supports at most {} degrees at the end of the record",
            round(spreads.steepest_angle(spread.end, self.velocity, self.duration)),
        )
        if self.seabed is None:
            return
        if self.is_shallow:
            report.measure(
                f"{self.shallowness}: times before {{}} s are "
                + ("muted" if self.cuts_direct_wave else "unsound"),
                round(self._unsound, 2),
                warning=True,
            )
            return
        has_gap = spread.distances[0] > 2 * spread.spacing
        if has_gap:
            report.measure(
                "the first reflection is recorded from {} degrees and extrapolated below",
                self.nearest_angle,
                warning=self.nearest_angle > _WIDE_GAP,
            )
        if widest > spreads.steepest_angle(spread.end, self.velocity, self.seabed):
            report.warn(
                "the spread is too short for the widest angles, even for the first reflection"
            )
        if self.cuts_direct_wave:
            place = "in the near-offset gap" if has_gap else "between the receivers"
            report.note(f"the direct wave is muted, because its steep part lies {place}")


def check_axis(gather: Gather) -> None:
    checks.time_axis(gather)
    if gather.samples.shape[1] < 16:
        raise SeistoolError("traces of under 16 samples cannot be stacked", "give longer ones")


def layout_of(gather: Gather, source: str | None = None, *, for_multiples: bool = False) -> Layout:
    """Of one gather without auxiliary traces.

    The direct wave is muted if its steep part lies in a gap, or between the receivers. The second
    spoils Vz at once, and the pressure only as a wavelet `for_multiples`.
    """
    layout = _as_it_stands(gather, source, for_multiples)
    if not layout.is_shallow or gather.description.kind not in (None, "pressure", "pz"):
        return layout
    # Many a fault passes for a first reflection, and so for shallow water.
    if conflict := positions.offset_conflict(gather):
        return replace(layout, spreads=[], seabed=None, fault=conflict)
    with report.collecting():
        mended, findings = cleaned(gather)
        second = _as_it_stands(mended, layout.source, for_multiples)
    if findings.misfired:
        fault = SeistoolError("the source misfired", "leave the shot out with `seistool window`")
        return replace(layout, spreads=[], seabed=None, fault=fault)
    return layout if second.fault else replace(layout, seabed=second.seabed)


def _as_it_stands(gather: Gather, source: str | None, for_multiples: bool) -> Layout:
    offsets, times = gather.offsets, gather.positions
    end = float(np.abs(offsets if gather.dead.all() else offsets[~gather.dead]).max())
    parts = components(gather)
    codes, velocity = [code for code, _ in parts], checks.c0(gather)
    layout = Layout(codes, [], velocity, source_type(gather, source, offsets), times[-1])
    for _, rows in parts:
        rows[rows] = ~spreads.is_faint(gather.samples[rows], offsets[rows])
    folded = [spreads.fold(gather.samples[rows], offsets[rows], end) for _, rows in parts]
    usable = [each for each in folded if each is not None]
    if len(usable) < len(parts):
        return replace(layout, fault=SeistoolError(TOO_FEW, "check --gather-key and the offsets"))
    spread = usable[0]
    gap, hole = spread.distances[0], np.diff(spread.distances).max()
    if max(gap, hole) > 100 * spread.spacing:
        raise SeistoolError(
            f"traces {spread.spacing:.4g} m apart leave a gap of {max(gap, hole):.6g} m",
            "correct the offsets, or select a range of them with `seistool window`",
        )
    layout = replace(layout, spreads=usable, missing=len(gather) - sum(r.sum() for _, r in parts))
    apart = np.median(np.abs(gather.receiver_depth - gather.source_depth))
    has_direct_wave = gather.description.kind in _WITH_DIRECT_WAVE
    has_depths = gather.receiver_depth.all() and gather.source_depth.all()
    # The near field aliases by exp(-2 pi apart / spacing).
    is_coarse = spread.spacing > 2 * apart and (for_multiples or (len(parts) > 1 and has_depths))
    has_gap = gap > 2 * spread.spacing
    if not has_gap and not (is_coarse and has_direct_wave):
        return layout
    return replace(
        layout,
        seabed=first_reflection(spread, times, velocity),
        cuts_direct_wave=has_direct_wave and bool(gap >= apart or is_coarse),
    )

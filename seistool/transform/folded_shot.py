"""A shot as the slant stack takes it: folded spreads, and the time of the first reflection."""

from dataclasses import dataclass, replace

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.runtime import limits
from seistool.transform import slant_stack
from seistool.transform.seabed import arrives, first_reflection, nominal
from seistool.transform.slant_settings import SETTINGS
from seistool.transform.spread import Spread, steepest_angle


@dataclass(frozen=True, eq=False)
class FoldedShot:
    codes: list[int]
    """A label for each component."""
    spreads: list[Spread]
    """One for each component, or none if there is a `fault`."""
    times: np.ndarray
    velocity: float
    source: str
    period: float = 0.0
    """Seconds, as `slant_stack.pulse_period` gives them."""
    missing: int = 0
    """Dead traces."""
    seabed: float | None = None
    """Seconds at zero offset just before the first reflection, where that is needed."""
    cuts_direct_wave: bool = False
    """Whether the gather holds a direct wave whose steep part was not recorded."""
    fault: SeistoolError | None = None

    def failed(self, fault: SeistoolError) -> "FoldedShot":
        return replace(self, spreads=[], seabed=None, fault=fault)

    def with_seabed(self, height: float | None, *, needs_near_field: bool) -> "FoldedShot":
        """The same with its first reflection found, if a gap must be filled or a direct wave muted.

        `height` is the metres between the depths of source and receivers; None if there is no
        direct wave. That is muted if its steep part lies in the near-offset gap or, for whoever
        `needs_near_field`, between the receivers: it aliases by exp(-2 pi height / spacing).
        """
        spread = self.spreads[0]
        is_coarse = height is not None and needs_near_field and spread.spacing > 2 * height
        if not (spread.has_gap or is_coarse):
            return self
        return replace(
            self,
            seabed=first_reflection(spread, self.times, nominal(self.velocity), self.period),
            cuts_direct_wave=height is not None and bool(is_coarse or self._gap >= height),
        )

    def agrees(self, seabed: float) -> bool:
        """Whether the first reflection comes when that of a seabed at so many seconds would."""
        told, found = np.hypot([seabed, self.first_peak], self._gap / nominal(self.velocity))
        return bool(abs(told - found) < SETTINGS.direct_wave * self.period)

    def is_missed(self, seabed: float) -> bool:
        """Whether a reflection starts at so many seconds, though the pick lies elsewhere."""
        spread, water = self.spreads[0], nominal(self.velocity)
        return not self.agrees(seabed) and arrives(spread, self.times, water, self.period, seabed)

    def told(self, seabed: float) -> "FoldedShot":
        """The same with the seabed at so many two-way seconds, if it needs that."""
        return self if self.seabed is None else replace(self, seabed=self.before(seabed))

    def before(self, seabed: float) -> float:
        """Seconds just before the reflection of a seabed at so many."""
        return max(seabed - SETTINGS.rise * self.period, 0)

    @property
    def _gap(self) -> float:
        return self.spreads[0].distances[0]

    @property
    def first_peak(self) -> float:
        """Seconds at zero offset at which the first reflection peaks."""
        onset = self.seabed
        if onset is None:
            onset = first_reflection(self.spreads[0], self.times, self.velocity, self.period)
        return onset + SETTINGS.rise * self.period

    @property
    def nearest_angle(self) -> float:
        """Degrees from which the first reflection is recorded."""
        if self.seabed is None:
            return 0.0
        path = nominal(self.velocity) * self.first_peak
        return round(np.degrees(np.arctan2(self._gap, path)))

    @property
    def is_shallow(self) -> bool:
        return self.nearest_angle > SETTINGS.widest_gap

    @property
    def shallowness(self) -> str:
        """Words for why it `is_shallow`. Beyond a streamer's usual gap, any water would be."""
        usual = float(f"{SETTINGS.usual_gap * self.period * self.velocity:.1g}")
        if self._gap > usual:
            return f"the nearest offset is over {usual:g} m, too far for the seabed's reflection"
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
        return self._unsound if self.is_shallow else max(self.seabed, self.period / 32)

    @property
    def _unsound(self) -> float:
        return self._gap / self.velocity + SETTINGS.direct_wave * self.period

    def plane_waves(self, slowness: np.ndarray, method: str, top: float) -> np.ndarray:
        """[slowness, component, time] up to `top` Hz; zeros if there is a fault."""
        size = len(slowness) * (len(self.times) + sum(len(each.traces) for each in self.spreads))
        limits.check_memory("the slant stack", 100 * size, "ask for fewer --angles")
        waves = np.zeros((len(slowness), len(self.codes), len(self.times)), np.float32)
        for index, spread in enumerate(self.spreads):
            waves[:, index] = slant_stack.forward(
                *(spread, self.times, slowness, self.velocity, self.source, self.period),
                method=method,
                onset=self.onset,
                mute=self.mute,
                top=top,
            )
        return waves

    def describe(self, widest: float) -> None:
        """Say what was rebuilt, and whether the spread supports angles up to `widest` degrees."""
        if self.fault:
            return
        spread = self.spreads[0]
        report.count("{} dead traces were rebuilt from their neighbours", self.missing)
        if (hole := np.diff(spread.distances).max()) > SETTINGS.wide_hole * spread.spacing:
            text = "a hole of {} m in the spread is too wide to fill well"
            report.measure(text, hole, warning=True)
        report.measure(
            "the spread's length supports at most {} degrees at the end of the record",
            round(steepest_angle(spread.end, self.velocity, self.times[-1])),
        )
        if self.seabed is None:
            return
        if self.is_shallow:
            state = "muted" if self.cuts_direct_wave else "unsound"
            text = f"{self.shallowness}: times before {{}} s are {state}"
            report.measure(text, float(f"{self._unsound:.2g}"), warning=True)
            return
        if spread.has_gap:
            report.measure(
                "the first reflection is recorded from {} degrees and extrapolated below",
                self.nearest_angle,
                warning=self.nearest_angle > SETTINGS.wide_gap,
            )
        if widest > steepest_angle(spread.end, self.velocity, self.seabed):
            report.warn(
                "the spread is too short for the widest angles, even for the first reflection"
            )
        if self.cuts_direct_wave:
            place = "in the near-offset gap" if spread.has_gap else "between the receivers"
            report.note(f"the direct wave is muted, because its steep part lies {place}")

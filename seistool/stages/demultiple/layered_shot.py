"""One shot under the layered method: to plane waves, their multiples, and back."""

from contextlib import suppress
from functools import cached_property

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.gather import Axis, Gather
from seistool.runtime import limits
from seistool.segy import headers as words
from seistool.signals.attenuation_measure import fall
from seistool.signals.matching import adapted
from seistool.stages import declared_wavelet
from seistool.stages.demultiple.method import Removal
from seistool.stages.plane_waves import hydrophone, sensors
from seistool.stages.plane_waves.wavefields import Wavefields
from seistool.stages.transform import taup
from seistool.stages.transform.layout import check_axis, layout_of
from seistool.surface import prediction
from seistool.surface.inverse_source import InverseSource
from seistool.survey import pairs
from seistool.transform import dense_fan

_WIDTH, _WINDOW = 100.0, 0.06  # metres and seconds over which a match holds
_CHANNEL_WINDOW = 0.6  # seconds
_EARLY = 0.4  # seconds: for a late source, a dip and a wavelet that starts early
_TRUE_GAIN = 0.1  # Vz that is this near to m/s is taken as it is
_CALIBRATED_ANGLES = range(4, 36, 3)


class LayeredShot:
    """A shot that cannot be stacked is refused here, with its cause."""

    def __init__(self, gather: Gather) -> None:
        check_axis(gather)
        # A wide plane wave has its intercept long before the record of a deep shot starts.
        self._late = late = max(round(gather.axis.start / gather.axis.interval), 0)
        if late:
            axis = Axis(gather.axis.interval, gather.axis.start - late * gather.axis.interval)
            limits.check("samples of delay", late, limits.RECURSION_SAMPLES, "check delrt")
            gather = gather.with_samples(np.pad(gather.samples, ((0, 0), (late, 0))), axis)
        self.gather, self.layout = gather, layout_of(gather, for_multiples=True)
        if self.layout.fault:
            raise self.layout.fault
        spread, times = self.layout.spreads[0], gather.positions
        self._fan = dense_fan.fan(spread, times, self.layout.velocity, self.layout.onset)
        self._stacks: dict[bool, Gather] = {}
        self._alone: Wavefields | None = None

    def _stack(self, *, for_response: bool) -> Gather:
        """All the plane waves that the multiples need; or a few, with less noise."""
        if for_response not in self._stacks:
            self._stacks[for_response] = (
                taup.stacked(self.gather, self.layout, taup.ANGLES, "sparse")
                if for_response
                else taup.stacked(
                    self.gather, self.layout, self._fan.angles, "rough", self._fan.top
                )
            )
        return self._stacks[for_response]

    @cached_property
    def _velocity_gain(self) -> float | None:
        """Recorded over true Vz; None if there is none, or it went through a filter."""
        # Without its depth, the receiver's way to the surface and back is unknown.
        if len(self.layout.codes) < 2 or not self.gather.receiver_depth.all():
            return None
        waves = self._stack(for_response=False)
        wanted = np.abs(self._fan.angles - np.array(_CALIBRATED_ANGLES)[:, None]).argmin(axis=1)
        gain = sensors.plain_gain(waves.select(np.isin(np.arange(len(waves)) // 2, wanted)))
        return 1.0 if gain and abs(gain - 1) < _TRUE_GAIN else gain

    def waves(self, *, for_response: bool) -> Gather:
        """The plane waves from which the earth's response is found: with Vz in m/s, or none."""
        waves = self._stack(for_response=for_response)
        if len(self.layout.codes) < 2:
            return waves
        pressure, velocity = pairs.split(waves, "pz")
        if self._velocity_gain is None:
            return pressure.described(kind="pressure")
        return pairs.join(pressure.described(kind="pz"), velocity.samples / self._velocity_gain)

    def own_source(self, *, for_response: bool) -> InverseSource | None:
        """The inverse wavelet from this shot alone, if it needs one and gives one."""
        with suppress(SeistoolError), report.collecting():
            wavefields = Wavefields(self.waves(for_response=for_response))
            if not wavefields.is_complete and isinstance(wavefields.source, InverseSource):
                self._alone = self._alone if for_response else wavefields
                return wavefields.source
        return None

    def _wavefields(self, shared: InverseSource | None) -> Wavefields:
        """Of the dense fan. A wavelet that came from this shot alone needs no second look."""
        if self._alone is not None and self._alone.source is shared:
            return self._alone
        return Wavefields(self.waves(for_response=False), shared=shared)

    def removal(self, shared: InverseSource | None, *, internal: bool) -> Removal:
        gather, interval = self.gather, self.gather.axis.interval
        waves, figures = (
            (self._reverberation(internal=internal), {})
            if self.layout.lacks_seabed
            else self._predicted(shared, internal=internal)
        )
        multiples, falls = np.zeros_like(gather.samples), []
        # In deep water, half the record comes before any multiple.
        earliest = (1 if internal else 2) * self.layout.onset - _EARLY
        first = min(int(np.searchsorted(gather.positions, earliest)), len(gather.positions) // 2)
        for code, each in zip(self.layout.codes, waves, strict=True):
            rows = ~gather.dead & ((gather.codes == code) | (len(waves) == 1))
            offsets, recorded = gather.offsets[rows], gather.samples[rows, first:]
            predicted = self._fan.at(np.abs(offsets), each, self.layout.source)[:, first:]
            multiples[rows, first:] = adapted(
                *(recorded, predicted, offsets, interval, _WIDTH),
                window=_WINDOW,
                trust=0.8,
                looks=4,
                learns=True,
                channel_window=_CHANNEL_WINDOW,
            )
            falls.append(fall(recorded, multiples[rows, first:], predicted, interval))
        if self._velocity_gain is None and hydrophone.may_lie_on_seabed(gather.receiver_depth):
            report.warn(hydrophone.ON_SEABED)
            falls[0] = np.nan
        return Removal(multiples[:, self._late :], fall=falls[0], figures=figures)

    def _name(self, text: str) -> None:
        report.name(text, self.gather.headers[self.gather.description.gather_key or "fldr"][0])

    def _reverberation(self, *, internal: bool) -> list[np.ndarray]:
        from seistool.stages.plane_waves import reverberation

        self._name(
            f"{self.layout.shallowness} on shot{{s}} {{}}, so only the water's reverberation is "
            "removed" + ", and no internal multiple" * internal
        )
        waves = self._stack(for_response=False)
        has_velocity = words.VERTICAL_VELOCITY in self.layout.codes[1:]
        parts = pairs.split(waves, "pz") if has_velocity else [waves]
        return [reverberation.predicted(each) for each in parts]

    def _predicted(
        self, shared: InverseSource | None, *, internal: bool
    ) -> tuple[list[np.ndarray], dict[str, float]]:
        """The multiples of each sensor's plane waves, and figures for the report."""
        with report.collecting() as messages:
            wavefields = self._wavefields(shared)
            response = wavefields.surface_response
        if not response.any():
            raise messages.failure or SeistoolError("no reflection was found", "check the shot")
        scattered = [wavefields.scattered]
        if self._velocity_gain is not None:
            scattered.append(self._velocity_gain * wavefields.scattered_velocity)
        elif len(self.layout.codes) > 1:
            has_depth = self.gather.receiver_depth.all()
            cause = "no gain makes Vz fit P" if has_depth else "the headers give no receiver depth"
            self._name(cause + " on shot{s} {}, so P alone predicts the multiples")
            velocity = pairs.split(self._stack(for_response=False), "pz")[1]
            scattered.append(velocity.samples * wavefields.mute)
        multiples = [prediction.surface_multiples(each, response) for each in scattered]
        if internal:
            left = [each - outer for each, outer in zip(scattered, multiples, strict=True)]
            multiples = list(np.add(multiples, _internal(wavefields, left)))
        figures = {} if wavefields.is_complete else {"seabed_time_s": wavefields.record.onset}
        return multiples, figures


def _internal(wavefields: Wavefields, left: list[np.ndarray]) -> list[np.ndarray]:
    """The internal multiples in plane waves that have lost their surface multiples."""
    geometry, response = wavefields.geometry, wavefields.surface_response
    with report.collecting():
        name = declared_wavelet.for_output(wavefields.pressure)
    wavelet = declared_wavelet.load(name, geometry.interval)
    inner, whole = prediction.internal_multiples(response, geometry, wavelet, prediction.GAP)
    shift = np.full(len(response), -geometry.start)
    return [prediction.as_recorded(inner, whole, each, geometry.interval, shift) for each in left]

"""Shots where none were fired, past the aliasing of the shot interval.

A streamer samples its offsets finely, and its shots coarsely. In a short window the line is a sum
of plane events, with one slope along the offsets and another from shot to shot. At each frequency
and wavenumber along the offsets, the shots are kriged with the powers of those pairs of slopes.
Two things tell an event from its aliases. No wave leaves the source slower than water carries it;
and the powers, which are learnt from the window itself, are the same at all frequencies.
"""

from functools import lru_cache

import numpy as np

from seistool import fft
from seistool.signals.filters import running_median
from seistool.signals.spectra import power
from seistool.transform import kriging
from seistool.transform.regularisation import SETTINGS
from seistool.transform.sampling import Sampling

_SINES = np.linspace(-1.2, 1.2, 41)  # of the angle at the receivers
_SAME_PLACE = 0.01  # positions
_BATCH = 24  # windows that stay in the cache together


def interpolated(
    shots: np.ndarray, places: np.ndarray, targets: np.ndarray, interval: float, sampling: Sampling
) -> np.ndarray:
    """Shots [shot, sensor, offset, time] at `targets`, from those at rising `places`.

    Places and the usual `interval` between them are in positions of the grid. All sensors take
    the slopes that the first one shows.
    """
    result = np.zeros((len(targets), *shots.shape[1:]), np.float32)
    breaks = np.flatnonzero(np.diff(places) > SETTINGS.widest * interval) + 1
    for run in np.split(np.arange(len(places)), breaks) if len(places) else ():
        here = places[run]
        nearest = np.abs(targets[:, None] - here).argmin(axis=1)
        is_fired = np.abs(targets - here[nearest]) < _SAME_PLACE
        result[is_fired] = shots[run[nearest[is_fired]]]
        wanted = ~is_fired & (targets > here[0] - interval) & (targets < here[-1] + interval)
        if wanted.any() and shots[run].any():
            result[wanted] = _of_run(shots[run], here, targets[wanted], sampling)
    for after in breaks:
        first, last = places[after - 1 : after + 1]
        inside = (targets >= first + interval) & (targets <= last - interval)
        if inside.any() and last - first < SETTINGS.bridged * sampling.offsets.stop:
            parts = (targets[inside] - first) / (last - first)
            result[inside] = _across_gap(shots[after - 1 : after + 1], parts, sampling)
    return result


def _across_gap(ends: np.ndarray, parts: np.ndarray, sampling: Sampling) -> np.ndarray:
    """Shots at these `parts` of the way between two `ends`, too far apart for slopes to be read.

    Each trace moves evenly by the lag of its strongest event, which is the seabed's. Other events
    fade from one end to the other, where a hole would diffract.
    """
    size, count, fine = np.abs(ends).max() or 1, ends.shape[-1], 8 * sampling.length
    spectra = fft.rfft(ends / size, sampling.length)
    crossed = fft.irfft(spectra[1, 0] * spectra[0, 0].conj(), fine)
    lags = running_median(fft.lags(fine)[crossed.argmax(axis=1)] / 8, SETTINGS.section)
    turns = (-2j * np.pi * np.outer(lags, fft.rfftfreq(sampling.length, 1))).astype(np.complex64)
    mixed = (
        ((1 - part) * spectra[0] + part * spectra[1] * np.exp(-turns)) * np.exp(part * turns)
        for part in parts.tolist()
    )
    return size * np.array([fft.irfft(each, sampling.length)[..., :count] for each in mixed])


def _of_run(
    shots: np.ndarray, places: np.ndarray, targets: np.ndarray, sampling: Sampling
) -> np.ndarray:
    windows = _Windows(shots.shape[2], shots.shape[3], sampling)
    size = np.abs(shots).max()
    spectra = windows.spectra(shots / size)
    strength = np.cumsum(power(spectra[0, :, ::4]).sum(axis=(1, 2, 3)) ** 0.4)
    # Each pass learns from other frequencies, spread over those that have the energy.
    passes, each = SETTINGS.learning
    quantiles = (np.arange(passes * each) + 0.5) / passes / each
    lessons = np.searchsorted(strength, quantiles * strength[-1]).reshape(-1, passes).T

    result = np.empty((*spectra.shape[:2], len(targets), *spectra.shape[3:]), np.complex64)
    before = np.maximum(np.searchsorted(places, targets) - 1, 0)
    groups = (before - before[0]) // SETTINGS.stride

    @lru_cache(2)
    def patch_of(known: tuple[float, ...], wanted: tuple[float, ...]) -> _Patch:
        return _Patch(np.array(known), np.array(wanted), windows, sampling)

    for group in np.unique(groups):
        first = (
            before[0] + group * SETTINGS.stride - (SETTINGS.neighbours - SETTINGS.stride) // 2 + 1
        )
        first = max(0, min(first, len(places) - SETTINGS.neighbours))
        near, wanted = slice(first, first + SETTINGS.neighbours), np.flatnonzero(groups == group)
        # On an even line, all are alike.
        patch = patch_of(
            *(tuple((x - places[first]).round(3)) for x in (places[near], targets[wanted]))
        )
        for batch in range(0, spectra.shape[-1], _BATCH):
            some = slice(batch, batch + _BATCH)
            found = patch.predicted(spectra[:, :, near, :, some], lessons)
            result[:, :, wanted[0] : wanted[-1] + 1, :, some] = found
    return windows.shots(result) * size


class _Windows:
    """Half-overlapping windows in offset and time, whose squares add up to one."""

    def __init__(self, offsets: int, count: int, sampling: Sampling) -> None:
        self._shape = offsets, count
        self._hops = (
            SETTINGS.window_offsets // 2,
            fft.fast_length(sampling.steps(SETTINGS.window)) // 2,
        )
        self._tapers = [
            _tapers(max(-(-size // hop) - 1, 1), hop)
            for size, hop in zip(self._shape, self._hops, strict=True)
        ]
        frequencies = fft.rfftfreq(2 * self._hops[1], sampling.step)
        self.frequencies = frequencies[frequencies < sampling.top + frequencies[1]]

        # The wavenumbers that waves in water can have come first, and the powers are read there.
        cycles = fft.fftfreq(SETTINGS.window_offsets, sampling.spacing)
        self._order = np.argsort(np.abs(cycles), kind="stable")
        self.readings = []
        for frequency in np.maximum(self.frequencies, frequencies[1] / 2):
            reach = (frequency + frequencies[1]) / sampling.velocity + 2 * cycles[1]
            sines = (
                cycles[self._order][: np.sum(np.abs(cycles) <= reach)]
                * sampling.velocity
                / frequency
            )
            blur = 0.6 * max(_SINES[1] - _SINES[0], cycles[1] * sampling.velocity / frequency)
            apart = (np.clip(sines, _SINES[0], _SINES[-1])[:, None] - _SINES) / blur
            bells = np.exp(-0.5 * apart**2) * (np.abs(apart) < 5)
            self.readings.append((bells / bells.sum(axis=1, keepdims=True)).astype(np.float32))

    def spectra(self, shots: np.ndarray) -> np.ndarray:
        """Shots as [sensor, frequency, shot, wavenumber, window]."""
        (across, along), kept = self._tapers, len(self.frequencies)
        shape = (
            shots.shape[1],
            kept,
            len(shots),
            SETTINGS.window_offsets,
            len(across) * len(along),
        )
        result = np.empty(shape, np.complex64)
        for index, shot in enumerate(shots):
            spectra = fft.rfft(_cut(shot, along))[..., :kept].transpose(0, 3, 2, 1)
            waves = fft.fft(_cut(spectra, across))[..., self._order]
            result[:, :, index] = waves.reshape(*shape[:2], -1, SETTINGS.window_offsets).swapaxes(
                2, 3
            )
        return result

    def shots(self, spectra: np.ndarray) -> np.ndarray:
        """The inverse of `spectra`."""
        across, along = self._tapers
        result = np.empty((spectra.shape[2], len(spectra), *self._shape), np.float32)
        for index, shot in enumerate(result):
            waves = spectra[:, :, index, np.argsort(self._order)].swapaxes(2, 3)
            waves = waves.reshape(*waves.shape[:2], len(along), len(across), -1)
            joined = _joined(fft.ifft(waves), across)[..., : self._shape[0]]
            pieces = fft.irfft(joined.transpose(0, 3, 2, 1), along.shape[1])
            shot[:] = _joined(pieces, along)[..., : self._shape[1]]
        return result


def _tapers(count: int, hop: int) -> np.ndarray:
    tapers = np.tile(np.sin(np.pi * (np.arange(2 * hop) + 0.5) / (2 * hop)), (count, 1))
    tapers[0, :hop] = tapers[-1, hop:] = 1
    return tapers.astype(np.float32)


def _cut(values: np.ndarray, tapers: np.ndarray) -> np.ndarray:
    count, hop = len(tapers), tapers.shape[1] // 2
    padded = np.zeros((*values.shape[:-1], (count + 1) * hop), values.dtype)
    padded[..., : values.shape[-1]] = values
    return np.lib.stride_tricks.sliding_window_view(padded, 2 * hop, -1)[..., ::hop, :] * tapers


def _joined(pieces: np.ndarray, tapers: np.ndarray) -> np.ndarray:
    count, hop = len(tapers), tapers.shape[1] // 2
    pieces = pieces * tapers
    whole = np.zeros((*pieces.shape[:-2], count + 1, hop), pieces.dtype)
    whole[..., :-1, :] = pieces[..., :hop]
    whole[..., 1:, :] += pieces[..., hop:]
    return whole.reshape(*whole.shape[:-2], -1)


class _Patch:
    """A few neighbouring shots, and the targets among them."""

    def __init__(
        self, places: np.ndarray, targets: np.ndarray, windows: _Windows, sampling: Sampling
    ) -> None:
        seconds = (np.r_[places, targets] - places[0]) * sampling.spacing / sampling.velocity
        # Slopes from shot to shot, times the velocity: a sum of the sines at both ends.
        dips = np.linspace(-2, 2, max(int(4.1 * sampling.top * np.ptp(seconds)), 9) | 1)
        turns = np.exp(2j * np.pi * windows.frequencies[:, None, None] * np.outer(seconds, dips))
        turns = turns.astype(np.complex64)
        self._atoms = [kriging.Atoms(each[: len(places)], each[len(places) :]) for each in turns]
        self._readings, self._targets = windows.readings, len(targets)

        def travels(sines: np.ndarray) -> np.ndarray:
            return 1 / (1 + np.exp((np.abs(sines) - 1) / 0.04))

        dip = dips[:, None]
        # What a window's edge spreads beyond the water's wavenumbers keeps its dip.
        possible = travels(dip + _SINES) * travels(_SINES) + 0.01 * (1 - travels(_SINES)) + 1e-4
        prior = possible / (1 + (dip / 0.8) ** 2) ** 1.5
        self._prior = (prior / prior.sum(axis=0)).astype(np.float32)[..., None]
        self._blur = (np.eye(len(dips)) + 0.13 * (np.abs(dip - dips) < 6 / len(dips))).astype("f4")
        gentle = np.r_[1 / (1 + (dips / 0.1) ** 2) ** 2, 0.0]
        gentle[-1] = SETTINGS.shot_noise * gentle.sum()
        units = kriging.parts(np.eye(len(places), dtype=np.complex64))
        gentle = np.repeat(gentle[:, None], len(places), axis=1).astype(np.float32)
        self._plain = [each.predicted(units, gentle) for each in self._atoms]

    def predicted(self, spectra: np.ndarray, lessons: np.ndarray) -> np.ndarray:
        """The targets [sensor, frequency, target, wavenumber, window] of the shots' `spectra`."""
        sensors, _, known, _, count = spectra.shape
        powers = np.repeat(self._prior, count, axis=2)

        def problems(sensor: int, index: int) -> tuple[np.ndarray, np.ndarray]:
            reading = self._readings[index]
            local = np.full((len(powers) + 1, len(reading), count), SETTINGS.shot_noise, np.float32)
            np.matmul(reading, powers, out=local[:-1])
            data = kriging.parts(spectra[sensor, index, :, : len(reading)].reshape(known, -1))
            return data, local.reshape(len(local), -1)

        for lesson in lessons:
            sums = np.full((2, *powers.shape), 1e-12, np.float32)
            for index in np.unique(lesson):
                evidence = self._atoms[index].evidence(*problems(0, index))
                for total, each in zip(sums, evidence, strict=True):
                    total += self._readings[index].T @ each[:-1].reshape(len(powers), -1, count)
            # The squared ratio gets in three passes what the ratio would in six.
            powers *= np.clip(sums[0] / sums[1], 1e-2, 1e2) ** 2
            powers = np.tensordot(self._blur, powers, 1)
            powers /= powers.sum(axis=0)
            powers += SETTINGS.floor * self._prior

        result = np.empty((*spectra.shape[:2], self._targets, *spectra.shape[3:]), np.complex64)
        for sensor, index in np.ndindex(sensors, len(self._atoms)):
            inside = len(self._readings[index])
            found = self._atoms[index].predicted(*problems(sensor, index))
            result[sensor, index, :, :inside] = found.reshape(self._targets, inside, count)
            beyond = np.tensordot(self._plain[index], spectra[sensor, index, :, inside:], 1)
            result[sensor, index, :, inside:] = beyond
        return result

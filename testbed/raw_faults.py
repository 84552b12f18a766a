"""What goes wrong on a ship, done to clean shots. Rows count from the nearest channel."""

import numpy as np

from seistool.gather import concatenate
from seistool.modelling import faults
from seistool.survey.modelled import as_logged


def nearest(shot):
    """The rows of the hydrophones, from the source outwards."""
    rows = np.flatnonzero(shot.headers["trid"] != 12)
    return rows[np.argsort(np.abs(shot.offsets[rows]), kind="stable")]


def _added(shot, noise, level):
    """`noise` at `level` times the rms of each kind of sensor."""
    is_vz = shot.headers["trid"] == 12
    sizes = [shot.samples[is_vz == each].std() if (is_vz == each).any() else 0 for each in (0, 1)]
    return shot.with_samples(shot.samples + level * np.choose(is_vz, sizes)[:, None] * noise)


def _band_noise(shot, low, high, seed):
    random = np.random.default_rng(seed)
    return faults.band_noise(shot.samples.shape, shot.axis.interval, (low, high), random)


def _changed(shot, channels, change):
    samples, rows = shot.samples.copy(), nearest(shot)[channels]
    samples[rows] = change(samples[rows])
    return shot.with_samples(samples)


def bias(shot, part=0.01):
    """A constant of this part of the peak."""
    return _added(shot, 1.0, part * np.abs(shot.samples).max() / shot.samples[nearest(shot)].std())


def swell(shot, level=5.0, band=faults.SWELL_BAND, seed=0):
    return _added(shot, _band_noise(shot, *band, seed), level)


def hum(shot, level=1.0, hertz=50.0, seed=0):
    phases = np.random.default_rng(seed).uniform(0, 2 * np.pi, (len(shot), 1))
    return _added(shot, 2**0.5 * np.sin(2 * np.pi * hertz * shot.positions + phases), level)


def spike(shot, channels=(10,), level=10.0, place=0.4, width=1):
    """`width` samples at `level` times the peak, this far into the record."""
    first = int(place * shot.samples.shape[1])
    is_hit = np.isin(np.arange(shot.samples.shape[1]), first + np.arange(width))
    peak = np.abs(shot.samples).max()
    return _changed(shot, list(channels), lambda rows: np.where(is_hit, level * peak, rows))


def noisy(shot, channels=(5,), level=faults.NOISY, band=(0, np.inf), seed=0):
    """Noise at `level` times each channel's own rms."""
    noise = _band_noise(shot, *band, seed)[: len(channels)]
    return _changed(
        shot, list(channels), lambda rows: rows + level * rows.std(axis=1, keepdims=True) * noise
    )


def scaled(shot, channels=(2,), factor=-1.0):
    """A factor of -1 reverses channels, and 0 kills them."""
    return _changed(shot, list(channels), lambda rows: factor * rows)


def misfire(shot, seed=0):
    return shot.with_samples(
        faults.MISFIRE * shot.samples.std() * _band_noise(shot, 0, np.inf, seed)
    )


def clipped(shot, part=0.3):
    """Cut off at this part of the strongest reflection."""
    is_late = shot.positions > np.abs(shot.offsets)[:, None] / 1480 + 0.2
    limit = part * np.abs(shot.samples * is_late).max()
    return shot.with_samples(shot.samples.clip(-limit, limit))


def with_auxiliary(shot, seed=0):
    """A time break and a near-field hydrophone in front, at offset 0."""
    extra = shot.select(np.zeros(2, int)).with_headers(
        trid=(4, 9), offset=0, tracf=(-1, -2), gx=shot.header("sx")[0], gy=shot.header("sy")[0]
    )
    signals = _band_noise(extra, 5, 80, seed) * np.exp(-np.abs(shot.positions) / 0.1)
    return concatenate([extra.with_samples(5 * np.abs(shot.samples).max() * signals), shot])


def everything(shot, seed=0):
    """Bias, swell, hum, two spikes, and dead, noisy and reversed channels, singly and in runs."""
    shot = scaled(scaled(shot, (2, 26, 27, 28)), (9, 18, 19, 20), 0)
    shot = hum(swell(bias(noisy(shot, (5, 33, 34), 5, seed=seed)), 2, seed=seed), 0.2, seed=seed)
    return spike(spike(shot, (13,), 3), (23,), 1, place=0.7)


def mixture(shot, seed):
    """Random faults together. Returns the shot, and its "reversed", "bad" and "spiked" channels."""
    random, count = np.random.default_rng(seed), len(nearest(shot))
    planted = {"reversed": [], "bad": [], "spiked": []}

    def runs(fault, longest):
        for _ in range(random.integers(3)):
            length = 1 if random.random() < 0.6 else random.integers(2, longest + 1)
            first = 0 if random.random() < 0.1 else random.integers(count - length + 1)
            taken = [each for channels in planted.values() for each in channels]
            if channels := [each for each in range(first, first + length) if each not in taken]:
                planted[fault] += channels
                yield channels

    for channels in runs("reversed", 8):
        shot = scaled(shot, channels)
    for channels in runs("bad", 5):
        shot = scaled(shot, channels, 0)
    for channels in runs("bad", 5):
        band = (5, 60) if random.random() < 0.5 else (0, np.inf)
        shot = noisy(shot, channels, random.choice([2.5, 5, 20]), band, seed)
    if random.random() < 0.5:
        shot = bias(shot, 10 ** random.uniform(-3, -1.5))
    if random.random() < 0.5:
        shot = swell(shot, 5 ** random.uniform(-1, 1), random.uniform((0, 2), (1, 4.5)), seed)
    if random.random() < 0.4:
        hertz = random.choice([50, 60]) + random.uniform(-0.3, 0.3)
        shot = hum(shot, 20 ** random.uniform(-1, 0), hertz, seed)
    for channels in runs("spiked", 2):
        shot = spike(shot, channels, random.uniform(0.5, 3), random.random())
    return shot, planted


def faulty_line(shots, seed=0, **named):
    """What `model --faults` draws for these hydrophone shots."""
    sizes = len(shots), len(shots[0]), shots[0].axis.interval
    return faults.FaultyLine(faults.Faults(**named), seed, *sizes)


def as_shot(shot, line, index, *, noise=0.0, is_twin=False):
    """One of `line.recorded` with its faults, and with ambient `noise` [trace, sample]. A twin
    gets the same gains, delays, mute and headers, and no swell or bad channel."""
    sound, arrivals = shot.samples[None], np.abs(shot.offsets) / (shot.description.c0 or 1500)
    records = line.fired(sound, index) + noise
    records = records if is_twin else line.disturbed(records, sound, index)
    records = line.processed(records, index, shot.positions, arrivals)
    return as_logged(shot.with_samples(records[0]), line, index)

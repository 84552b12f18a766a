"""Exact records with the faults of field data, for the tests and the accuracy measurements."""

from dataclasses import replace
from itertools import product

import numpy as np

from seistool.gather import Axis, Gather
from seistool.modelling.earth import LayeredEarth
from seistool.modelling.shots import layered_shot
from seistool.segy import headers as words
from seistool.stages.common.model_file import ModelSurvey
from seistool.stages.model import model, model_shots
from seistool.streaming.source import open_source
from seistool.wavelets import parse

INTERVAL = 0.004
EARTH = LayeredEarth([240, 330, 190], [1500, 1850, 2150, 2500], [1000, 1900, 2200, 2100], True)
SURVEY = {"source_depth": 7.0, "receiver_depth": 20.0, "samples": 450, "dt": INTERVAL}


def decibels(after, before):
    return 20 * np.log10(np.linalg.norm(after) / np.linalg.norm(before))


def ricker(times):
    squared = (np.pi * 20 * times) ** 2
    return (1 - 2 * squared) * np.exp(-squared)


def plane_waves(earth, kind, angles, **survey):
    return model(earth, ModelSurvey(angles=tuple(angles), **SURVEY | survey), emit=kind)[kind]


def shot(earth, kind, offsets, source, **survey):
    layout = ModelSurvey(offsets=tuple(offsets), source=source, **SURVEY | survey)
    return model_shots(earth, layout, emit=kind)[kind]


def marine_earth(seed):
    """150 to 500 m of water over 3 to 6 layers whose velocity tends to rise."""
    random = np.random.default_rng(seed)
    count = random.integers(3, 7)
    thickness = np.r_[random.uniform(150, 500), random.uniform(100, 400, count - 1)]
    velocity = np.r_[1500, 1750 + 170 * np.arange(count) + random.uniform(-150, 200, count)]
    return LayeredEarth(thickness, velocity, np.r_[1000, random.uniform(1600, 2400, count)], True)


def bedded_earth(seed, beds=330):
    """220 to 480 m of water over a gradient with random beds of 4 to 8 m."""
    random = np.random.default_rng([seed, 7])
    thickness = random.uniform(4, 8, beds)
    scatter = random.uniform(0.025, 0.06) * random.normal(size=beds + 1)
    burial = np.r_[0, np.cumsum(thickness)]
    velocity = random.uniform(1600, 1800) + random.uniform(0.4, 0.75) * burial
    velocity *= 1 + scatter * np.minimum(0.5 + burial / 400, 1)
    density = 310 * velocity**0.25 * (1 + 0.02 * random.normal(size=beds + 1))
    density *= random.uniform(0.85, 1)
    water = random.uniform(220, 480)
    return LayeredEarth(np.r_[water, thickness], np.r_[1500, velocity], np.r_[1000, density], True)


def filtered(gather, transfer, rows=slice(None)):
    """The gather with `transfer`, a function of Hz, applied to some of its traces."""
    samples, count = gather.samples.copy(), gather.samples.shape[1]
    spectra = np.fft.rfft(samples[rows], 4 * count) * transfer(np.fft.rfftfreq(4 * count, INTERVAL))
    samples[rows] = np.fft.irfft(spectra)[:, :count]
    return gather.with_samples(samples)


def geophone(gather, gain=-1e6):
    """pz with Vz through a 10 Hz geophone that has 70% damping."""

    def transfer(hertz):
        ratio = 1j * hertz / 10
        return gain * ratio**2 / (ratio**2 + 1.4 * ratio + 1)

    return filtered(gather, transfer, gather.headers["trid"] == 12)


def air_gun(seed, path):
    """Write a minimum-phase wavelet of random band, with a bubble, and return the file's name."""
    random = np.random.default_rng([seed, 1])
    hertz = np.fft.rfftfreq(2048, INTERVAL)
    low, high = (hertz / random.uniform(*edges) for edges in ((5, 10), (40, 65)))
    bubble = random.uniform(0, 0.35) * np.exp(-2j * np.pi * hertz * random.uniform(0.04, 0.11))
    size = low**2 / np.sqrt((1 + low**4) * (1 + high**12))
    cepstrum = np.fft.irfft(np.log(size * np.abs(1 + bubble * np.exp(-((hertz / 40) ** 2))) + 1e-5))
    cepstrum[1:1024] *= 2
    cepstrum[1025:] = 0
    np.savetxt(path, np.fft.irfft(np.exp(np.fft.rfft(cepstrum)))[:150])
    return str(path)


def as_recorded(gather, seed, noise=0.05, dead=0.03):
    """The gather at an unknown gain, with noise and dead traces, and with nothing declared."""
    random = np.random.default_rng([seed, 2])
    samples = gather.samples + noise * gather.samples.std() * random.normal(
        size=gather.samples.shape
    )
    samples *= 10 ** random.uniform(-3, 6) * (random.random((len(gather), 1)) > dead)
    return gather.with_samples(samples, wavelet=None, surface=None, rho0=None)


def near_primaries(earth, gather, reach=0.04):
    """A mask of the samples of plane waves that lie within `reach` seconds of a primary."""
    vertical = np.sqrt(earth.velocity[:-1] ** -2.0 - gather.slowness[:, None] ** 2 + 0j).real
    arrivals = 2 * (
        np.cumsum(vertical * earth.thickness, 1) - vertical[:, :1] * gather.receiver_depth[0]
    )
    return (np.abs(gather.positions[:, None] - arrivals[:, None]) < reach).any(axis=2)


def absorbing_response(earth, quality, count=450):
    """The normal-incidence reflection response in ricker:20, with a constant Q below the water."""
    hertz = np.fft.rfftfreq(8 * count, INTERVAL)[1:]
    slowing = (1j * hertz / 21) ** (-1 / (np.pi * quality))
    impedance = earth.velocity * earth.density
    response = np.zeros(len(hertz), complex)
    for layer in range(len(earth.thickness))[::-1]:
        coefficient = np.diff(impedance)[layer] / impedance[layer : layer + 2].sum()
        seconds = 2 * earth.thickness[layer] / earth.velocity[layer] * (slowing if layer else 1)
        response = (coefficient + response) / (1 + coefficient * response)
        response *= np.exp(-2j * np.pi * hertz * seconds)
    source = np.fft.rfft(ricker(INTERVAL * np.fft.fftfreq(8 * count, 1 / (8 * count))))
    return np.fft.irfft(np.r_[0, response] * source)[None, :count]


def _viking_window(gather, start, stop):
    return gather.samples[10:31] * ((gather.positions >= start) & (gather.positions < stop))


_COSINES = np.cos(np.radians(np.arange(10, 31)))[:, None]


def viking_levels(gather):
    """dB of the first seabed multiple and of the primaries before it, relative to the seabed, in
    plane waves one degree apart: windows of 0.2 s from 30 ms before each, at 10-30 degrees."""
    seabed, multiple = 0.475 * _COSINES - 0.03, 0.96 * _COSINES - 0.03
    reference = _viking_window(gather, seabed, seabed + 0.2)
    windows = ((multiple, multiple + 0.2), (seabed + 0.2, multiple))
    return np.array([decibels(_viking_window(gather, *each), reference) for each in windows])


def viking_seabed(gather):
    """The mean over 10-30 degrees of the first peak of the reflectivity."""
    return (
        _viking_window(gather, 0.46 * _COSINES - 0.02, 0.46 * _COSINES + 0.015).max(axis=1).mean()
    )


def _falls(shot, left, start, seconds, farthest):
    """dB off `seconds` from `start` [trace, 1] within `farthest` m, and the change before that."""
    times, before = shot.positions, shot.samples
    window = (
        (times > start) & (times < start + seconds) & (np.abs(shot.offsets) < farthest)[:, None]
    )
    above = (times < start) & (times > start / 2 - 0.1)
    change = np.linalg.norm((left - before)[above]) / np.linalg.norm(before[above])
    return -decibels(left[window], before[window]), change


def viking_fall(shot, left):
    """Of the first seabed multiple in a Viking shot: 0.12 s, at offsets under 800 m."""
    return _falls(shot, left, np.hypot(0.95, shot.offsets[:, None] / 1480) - 0.02, 0.12, 800)


def gulf_fall(shot, left):
    """Of the first seabed multiple in a Gulf shot: 0.2 s, at offsets under 3 km."""
    return _falls(shot, left, np.hypot(3.74, shot.offsets[:, None] / 1500) - 0.03, 0.2, 3000)


def reference_errors(reflectivity):
    """The worst error over angle of each reflection coefficient under reference/pvz_*.su."""
    velocity = np.array([1480, 1820, 2150, 1900, 2500])
    vertical = np.sqrt(velocity**-2.0 - reflectivity.slowness[:, None] ** 2)
    admittance = vertical / [1025, 1950, 2250, 1700, 2150]
    truth = -np.diff(admittance) / (admittance[:, 1:] + admittance[:, :-1])
    arrivals = 2 * np.cumsum(vertical[:, :-1] * [273.75, 225, 205, 275], axis=1)
    sincs = np.sinc((arrivals[..., None] - reflectivity.positions) / INTERVAL)
    return np.abs(np.einsum("ais,as->ai", sincs, reflectivity.samples) - truth).max(axis=0)


def without_multiples(earth, gather, wavelet="ricker:20"):
    """What the hydrophones of plane waves would record of the primaries alone, with both ghosts."""
    source, receiver = gather.source_depth[0], gather.receiver_depth[0]
    angles = np.degrees(np.arcsin(gather.slowness * 1500))
    count, early = gather.samples.shape[1], round(-gather.axis.start / INTERVAL)
    primaries = plane_waves(
        earth,
        "primaries",
        angles,
        receiver_depth=0.0,
        source_depth=0.0,
        wavelet=wavelet,
        samples=count,
    )
    shifted = gather.with_samples(np.pad(primaries.samples, ((0, 0), (early, 0)))[:, :count])
    turn = 2 * np.pi * np.cos(np.radians(angles))[:, None] / 1500
    return filtered(
        shifted, lambda hertz: -4 * np.sin(turn * hertz * source) * np.sin(turn * hertz * receiver)
    )


def true_multiples(earth, record, *, internal=False, wavelet="ricker:20"):
    """The surface multiples of a modelled `pressure` shot, and with `internal` the others too.

    What is left without them is the response of the earth with no free surface, from the source
    and its image to the receiver and its image: four shots with both ends at the mean depth.
    """
    source, receiver = record.source_depth[0], record.receiver_depth[0]
    interval, count = record.axis.interval, record.samples.shape[1]
    layout = (parse(wavelet), interval, count, record.axis.start, record.description.source)
    left = 0
    for one, other in product((1, -1), repeat=2):
        # Deepening the water moves the datum up, to where the images lie.
        extra = -(one * source + other * receiver) / 2
        deeper = replace(earth, thickness=np.r_[earth.thickness[0] + extra, earth.thickness[1:]])
        kind = "primaries" if internal else "reflection"
        left = left + one * other * layered_shot(deeper, kind, record.offsets, 0.0, 0.0, *layout)[0]
    water = LayeredEarth([], earth.velocity[:1], earth.density[:1], True)
    direct = layered_shot(water, "pressure", record.offsets, source, receiver, *layout)[0]
    return record.samples - direct - left


YILMAZ = {16: (233, 25), 29: (250, 50), 30: (230, 25), 32: (178, 25)}
"""The near offset and group interval of these Yilmaz-Cumro records, whose last trace is nearest."""


def yilmaz(folder, number, c0=1500.0):
    record, (near, step) = open_source(folder / f"ozdata.{number}").read_all(), YILMAZ[number]
    placed = record.with_headers(offset=near + step * np.arange(len(record))[::-1])
    return placed.described(kind="pressure", source="point", c0=c0)


def late_fall(record, left, start):
    """dB by which all the energy falls from `start` s on, under a gain of t."""
    gain = record.positions * (record.positions >= start)
    return -decibels(left.samples * gain, record.samples * gain)


def fast_event(record, time, velocity):
    """A primary at twice the amplitude around it, to add to a real record and look for after."""
    ages = record.positions - np.hypot(time, record.offsets[:, None] / velocity)
    return 2 * record.samples[np.abs(ages) < 0.1].astype(float).std() * ricker(1.4 * ages)


def single_channel(traces, interval=INTERVAL, **headers):
    """Traces from a point source as one gather, with no header word but these."""
    blank = Gather(traces, words.blank(len(traces)), Axis(interval))
    return blank.with_headers(**headers).described(c0=1500.0, source="point")


def section(seed, count=120, seabed=(0.25, 0.35), heave=0.0, noise=0.02, samples=400):
    """Zero-offset traces from a point source, with their surface multiples; and those alone.

    Thin beds lie under a sloping seabed. Each trace is R / (1 + R) of its own reflectivity, over
    the time for spreading, in a wavelet with a ghost. `heave` is in seconds.
    """
    random, along = np.random.default_rng([seed, 3]), np.linspace(0, 1, count)[:, None]
    hertz, times = np.fft.rfftfreq(8 * samples, INTERVAL), INTERVAL * np.arange(samples)
    floor = seabed[0] + np.diff(seabed) * along + heave * random.normal(size=(count, 1))
    ages = random.uniform(0.02, times[-1], 70) * (
        1 + 0.06 * np.sin(3 * along + random.uniform(0, 6))
    )
    sizes = np.r_[random.uniform(0.2, 0.4), 0.05 * random.normal(size=70) * np.exp(-ages[0])]
    arrivals = floor + np.pad(ages, ((0, 0), (1, 0)))
    damping = 1 / times[-1]  # or late ringing would wrap round
    turns = -2j * np.pi * hertz[hertz < 70] - damping
    response = np.array([sizes @ np.exp(np.outer(each, turns)) for each in arrivals])
    wavelet = turns**2 * np.exp((turns / (2 * np.pi * 20)) ** 2 + 0.03 * turns)
    wavelet *= 1 - np.exp(0.01 * turns)
    recorded, primaries = (
        np.fft.irfft(each * wavelet, 8 * samples)[:, :samples] / np.maximum(times, 0.05)
        for each in (response / (1 + response), response)
    )
    recorded, primaries = recorded * np.exp(damping * times), primaries * np.exp(damping * times)
    hiss = noise * recorded[:, samples // 2 :].std() * random.normal(size=recorded.shape)
    return recorded + hiss, recorded - primaries

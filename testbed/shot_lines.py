"""Small lines of shots over a layered earth, whose exact answers are known."""

import dataclasses
from functools import cache

import numpy as np

from seistool import api, report, wavelets
from seistool.modelling.gridded import from_layers
from seistool.modelling.shots import layered_shot
from seistool.stages.marchenko.shots import marchenko_job

EARTH = api.LayeredEarth([220, 230, 330], [1500, 1750, 1600, 1900], [1000, 2400, 1100, 2400])
MODEL = from_layers(EARTH)
DT, COUNT, DATUM, WAVELET = 0.008, 220, 30.0, "ricker:12"
X = 20.0 * np.arange(-40, 41)
NEAR = np.abs(X) <= 200
EARLY = 16


@cache
def exact(kind, source_depth=10.0, wavelet=WAVELET):
    """[component, offset, time] at twice the offsets of X. `pz` has a free surface."""
    earth = dataclasses.replace(EARTH, free_surface=kind == "pz")
    early = EARLY * (kind == "pz")
    offsets, source = 20.0 * np.arange(-80, 81), wavelets.parse(wavelet)
    axis = DT, COUNT + early, -early * DT
    return layered_shot(earth, kind, offsets, source_depth, DATUM, source, *axis)


def centre(kind, source_depth=10.0, wavelet=WAVELET):
    return exact(kind, source_depth, wavelet)[0, 40:121]


def shot(kind, index=40, source_depth=10.0, wavelet=WAVELET):
    traces = exact(kind, source_depth, wavelet)[:, 80 - index : 161 - index]
    return api.shot(
        traces[0],
        vz=traces[1] if kind == "pz" else None,
        kind=kind,
        dt=DT,
        start=-EARLY * DT * (kind == "pz"),
        source_x=X[index],
        receiver_x=X,
        record=index + 1,
        wavelet=wavelet,
        c0=1500,
        rho0=1000,
    ).with_headers(gelev=-DATUM, sdepth=source_depth)


@cache
def line(kind="reflection", wavelet=WAVELET):
    return tuple(shot(kind, index, wavelet=wavelet) for index in range(len(X)))


def moved(traces, count, spacing, wavelet, datum):
    """A split spread of `reflection` traces, shot at so many positions from x = 0."""
    reach = len(traces) // 2
    for index in range(count):
        receivers = np.arange(max(index - reach, 0), min(index + reach + 1, count))
        yield api.shot(
            traces[reach + receivers - index],
            kind="reflection",
            dt=DT,
            source_x=spacing * index,
            receiver_x=spacing * receivers,
            record=index + 1,
            wavelet=wavelet,
            c0=1500,
        ).with_headers(gelev=-datum, sdepth=datum)


def banded(count, reach):
    """`reflection` shots at so many positions from x = 0, with `reach` receivers on each side."""
    return moved(exact("reflection")[0, 80 - reach : 81 + reach], count, 20.0, WAVELET, DATUM)


def turned(gather, degrees):
    """The gather on a line at this azimuth, which passes through x = 0 at y = 5,000 m."""
    cosine, sine = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    places = {}
    for prefix in ("s", "g", "cdp"):
        along = gather.header(f"{prefix}x")
        places |= {f"{prefix}x": along * cosine, f"{prefix}y": 5000 + along * sine}
    return gather.with_headers(**places)


def direct(depth):
    """The first arrival from a buried source, cut from its whole wavefield."""
    buried = shot("pressure", source_depth=depth)
    peaks = np.abs(buried.samples).argmax(axis=1)
    return buried.with_samples(buried.samples * (np.arange(COUNT) < peaks[:, None] + 12))


def run(gathers, job=marchenko_job, **options):
    with report.collecting():
        return job(gathers, **options).run()


def messages(gathers, **options):
    with report.collecting() as said:
        marchenko_job(gathers, **options).run()
    return "\n".join("warning: " * is_warning + text for is_warning, text in said.lines())


def transmission(interfaces):
    """The part of a vertical wave's energy that crosses the first interfaces."""
    impedance = EARTH.velocity * EARTH.density
    return np.prod(1 - (np.diff(impedance) / (impedance[1:] + impedance[:-1]))[:interfaces] ** 2)


def strengths():
    """What an image holds at each interface: its coefficient, less the transmission loss."""
    impedance = EARTH.velocity * EARTH.density
    coefficients = np.diff(impedance) / (impedance[1:] + impedance[:-1])
    return coefficients * [transmission(count) for count in range(len(coefficients))]


def ghosts(image, column):
    """The size of an image's column below the second interface, away from the true ones."""
    clear = (np.abs(image.positions - EARTH.interfaces[:, None]) > 100).all(axis=0)
    return np.linalg.norm(image.samples[column, clear & (image.positions > 450)])

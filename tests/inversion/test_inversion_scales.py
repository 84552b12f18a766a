"""The same data with all times and lengths an eighth as long gives the same result."""

import dataclasses

import numpy as np
import pytest

from seistool import api
from seistool.inversion.moveout.settings import ROCK
from testbed.earths import bedded_earth, changed, layers, misfit, random_earth, record, run

EARTH, ANGLES = random_earth(100), range(0, 25, 4)


def shrunk(value):
    if isinstance(value, api.LayeredEarth):
        return layers(value.thickness / 8, value.velocity, value.density)
    if not isinstance(value, api.Gather):
        return value / 8 if isinstance(value, float) else value
    shape, frequency = value.description.wavelet.split(":")
    axis = dataclasses.replace(value.axis, interval=value.axis.interval / 8)
    small = value.with_samples(value.samples, axis, wavelet=f"{shape}:{8 * float(frequency)}")
    return small.with_headers(gelev=-value.receiver_depth / 8, sdepth=value.source_depth / 8)


def difference(stage, *inputs, **options):
    small = {name: shrunk(value) for name, value in options.items()}
    usual = run(stage, *inputs, **options)[0].samples
    return misfit(run(stage, *map(shrunk, inputs), **small)[0].samples, usual)


@pytest.mark.parametrize(
    ("stage", "kind", "wavelet", "options"),
    [
        (api.strip, "reflection", "gauss:20", {"dz": 4.0}),
        (api.strip, "reflection", "gauss:20", {"dz": 4.0, "joint": True}),
        (api.schur, "reflection", "gauss:20", {"emit": "impedance"}),
        (api.lois, "primaries", "gauss:20", {"dz": 4.0, "emit": "alpha"}),
        (api.envelope_sign, "reflection", "ricker:20", {}),
        (api.envelope_sign, "reflection", "ricker:20", {"method": "abs"}),
        (api.envelope_sign, "reflection", "ricker:20", {"trend": EARTH}),
        (api.replace, "reflection", "ricker:20", {"depth": 600.0}),
    ],
)
def test_the_direct_methods(stage, kind, wavelet, options):
    data = record(EARTH, kind, wavelet, ANGLES, samples=500, noise=0.005)
    assert difference(stage, data, **options) < 1e-5


@pytest.mark.parametrize("method", ["subtract", "interaction"])
def test_timelapse(method):
    surveys = (record(each, samples=500) for each in (EARTH, changed(EARTH, {1: 80})))
    assert difference(api.timelapse, *surveys, method=method, dz=4.0) < 1e-4


def test_the_moveout_fit_in_rock_that_has_shrunk_too(monkeypatch):
    data = record(bedded_earth(20, 1200), "reflection", "ricker:20", ANGLES, samples=250, noise=0.3)
    usual = run(api.invert, data, dz=4)[0].samples
    for name in ("trend_lasts", "trend_builds", "soft", "thicknesses", "downwards"):
        monkeypatch.setitem(vars(ROCK), name, np.divide(getattr(ROCK, name), 8))
    monkeypatch.setitem(vars(ROCK), "compaction", np.divide(ROCK.compaction, [1, 1, 8]))
    assert misfit(run(api.invert, shrunk(data), dz=0.5)[0].samples, usual) < 1e-4

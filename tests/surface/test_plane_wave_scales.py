"""With all times and lengths multiplied by a constant, the methods on plane waves do the same."""

from dataclasses import replace

import numpy as np
import pytest

from seistool import api, report
from testbed import field_records as records
from testbed.earths import misfit
from testbed.field_records import EARTH, plane_waves

SCALE = 1 / 8
ANGLES = range(0, 26, 5)


def shrunk(gather):
    axis = replace(
        gather.axis, interval=SCALE * gather.axis.interval, start=SCALE * gather.axis.start
    )
    lengths = {word: SCALE * gather.header(word) for word in ("sdepth", "selev", "gelev")}
    if gather.domain == "offset":
        lengths |= {word: SCALE * gather.header(word) for word in ("sx", "gx", "offset")}
    wavelet = gather.description.wavelet and f"ricker:{20 / SCALE:g}"
    return gather.with_samples(gather.samples, axis, wavelet=wavelet).with_headers(**lengths)


def muted(gather):
    return gather.with_samples(gather.samples * (gather.positions > 0.17))


@pytest.mark.parametrize(
    ("kind", "spoil", "options"),
    [
        ("pressure", lambda gather: gather, {}),
        ("pressure", muted, {}),
        ("pressure", muted, {"subtract": True}),
        ("pressure", muted, {"predictive": True}),
        ("pz", muted, {}),
        ("pz", records.geophone, {"calibrate": True}),
        ("reflection", lambda gather: gather, {"q": 100}),
    ],
)
def test_marchenko(kind, spoil, options):
    gather = spoil(plane_waves(EARTH, kind, ANGLES, source_depth=8.0, receiver_depth=16.0))
    with report.collecting():
        large, small = (
            api.marchenko(each, emit="multiples", **options)["multiples"].samples
            for each in (gather, shrunk(gather))
        )
    assert misfit(small, large) < 0.01


def test_the_scale_of_a_response():
    gather = plane_waves(EARTH, "reflection", ANGLES)
    assert api.estimate_scale(shrunk(gather)) == api.estimate_scale(gather)


def test_the_layered_method():
    survey = {"source_depth": 8.0, "receiver_depth": 8.0, "samples": 350}
    shot = records.shot(EARTH, "pressure", np.arange(128, 1300, 16.0), "point", **survey)
    with report.collecting():
        large, small = (
            api.demultiple(each, method="layered", emit="multiples", clean=False)["multiples"]
            for each in (shot, shrunk(shot))
        )
    assert misfit(small.samples, large.samples) < 0.05

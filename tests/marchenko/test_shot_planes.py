"""Marchenko on the plane waves of a whole line, against exact plane waves and point by point."""

import numpy as np
import pytest

from seistool import api, report
from seistool.modelling.gridded import from_interfaces
from seistool.stages.common.model_file import ModelSurvey
from seistool.stages.model import model, model_shots
from seistool.stages.plane_marchenko import plane_marchenko_job
from testbed import shot_lines as lines
from testbed.earths import misfit
from testbed.shot_lines import COUNT, DATUM, DT, EARTH, MODEL, WAVELET, banded, line

ANGLES = (0, 12)


def run(gathers, **options):
    return lines.run(gathers, plane_marchenko_job, **options)


def exact(kind, **keys):
    survey = ModelSurvey(
        angles=ANGLES, receiver_depth=DATUM, wavelet=WAVELET, dt=DT, samples=COUNT, **keys
    )
    with report.collecting():
        gather = model(EARTH, survey, emit=kind)[kind]
    return gather.samples[:, round(-gather.axis.start / DT) :][:, :170]


def test_each_position_has_the_primaries_of_its_plane_waves():
    found = run(banded(121, 60), emit=("primaries", "reflectivity"), angles=ANGLES)
    for kind, gather in found.items():
        middle = gather.split()[60]
        assert middle.description.domain == "taup" and set(middle.header("cdpx")) == {1200}
        assert middle.slowness == pytest.approx(np.sin(np.radians(ANGLES)) / 1500, abs=1e-9)
        assert misfit(exact("reflection"), exact(kind)) > 0.15
        assert misfit(middle.samples[:, :170], exact(kind)) < 0.06


def test_a_level_has_the_green_function_of_a_buried_plane_wave():
    options = {"earth": MODEL, "depths": [610], "angles": ANGLES}
    found = run(banded(121, 60), emit=("green", "f1plus"), **options)
    plain = run(banded(121, 60), emit="green", iterations=0, **options)
    truth = exact("pressure", source_depth=610) * lines.transmission(2) ** 0.5
    assert misfit(found["green"].split()[60].samples[:, :170], truth) < 0.08
    assert misfit(plain["green"].split()[60].samples[:, :170], truth) > 0.25
    focusing = found["f1plus"].split()[60]
    peak = focusing.positions[np.abs(focusing.samples[0]).argmax()]
    assert peak == pytest.approx(-(190 / 1500 + 230 / 1750 + 160 / 1600), abs=DT)


def test_the_image_has_reflectors_at_their_strength_and_no_ghosts():
    options = {"emit": "image", "earth": MODEL, "dz": 10, "zmax": 1100, "angles": [-6, 0, 6]}
    image, plain = (run(line(), iterations=each, **options)["image"] for each in (None, 0))
    assert image.samples[40, [22, 45, 78]] == pytest.approx(lines.strengths(), abs=0.07)
    assert lines.ghosts(image, 40) < 0.25 * lines.ghosts(plain, 40)


def test_a_tilted_wave_images_dipping_reflectors_where_they_are():
    x = 30.0 * np.arange(50)
    curves = [
        np.array([[-300, top - 300 * dip], [1800, top + 1800 * dip]])
        for top, dip in ((110, 0.1), (480, -0.1))
    ]
    earth = from_interfaces(curves, np.array([1500.0, 1800, 2000]), np.array([1000.0, 1800, 2600]))
    spread = {"sources": tuple(x), "receivers": tuple(x)}
    survey = ModelSurvey(receiver_depth=10, wavelet="ricker:9", dt=DT, samples=115, **spread)
    with report.collecting():
        shots = model_shots(earth, survey, emit="reflection")["reflection"]
    image = run(shots, emit="image", earth=earth, dz=4, zmax=500, angles=[12])["image"]
    inner = image.samples[18:32]
    assert np.abs(4 * inner[:, :75].argmax(axis=1) - (110 + 0.1 * x[18:32])).max() <= 6
    assert np.abs(300 + 4 * inner[:, 75:].argmax(axis=1) - (480 - 0.1 * x[18:32])).max() <= 6
    assert inner.max(axis=1) == pytest.approx(1.16 / 3.16, abs=0.04)


@pytest.mark.parametrize(
    ("cause", "options"),
    [
        ("needs --velocity-model", {"emit": "image"}),
        ("needs --depth", {"emit": "green", "earth": MODEL}),
        ("takes no --velocity-model", {"earth": MODEL}),
        ("separate runs", {"emit": ("image", "primaries")}),
        ("within 60 degrees", {"angles": [75]}),
        ("no deeper than the receivers", {"emit": "green", "earth": MODEL, "depths": [10]}),
    ],
)
def test_a_faulty_request(cause, options):
    with pytest.raises(api.SeistoolError, match=cause):
        run(line(), **options)

"""The methods on a line of shots give the same at any scale, azimuth, heading and gather key."""

import dataclasses
from functools import cache

import numpy as np
import pytest

from seistool import api, report, wavelets
from seistool.modelling.gridded import from_layers
from seistool.modelling.shots import layered_shot
from seistool.stages.decompose.shots import one_way
from seistool.survey import sections
from testbed import shot_lines as lines
from testbed.earths import misfit
from testbed.shot_lines import DT, MODEL, banded, run, shot

BLOCKY = api.LayeredEarth([150, 160], [1500, 1900, 2300], [1000] * 3)
ORIGIN = np.array([512_000.0, 6_730_000.0])


@cache
def short_line():
    return tuple(each.with_samples(each.samples[:, :110]) for each in banded(41, 20))


@cache
def blocky_line():
    wavelet, offsets = wavelets.parse("gauss:12"), 30.0 * np.arange(-30, 31)
    traces = layered_shot(BLOCKY, "reflection", offsets, 10.0, 10.0, wavelet, DT, 70, 0.0)[0]
    return tuple(lines.moved(traces, 31, 30.0, "gauss:12", 10.0))


def shrunk(gather, part):
    """Every time and length times `part`. R is per metre of source, so it grows."""
    shape, _, hertz = gather.description.wavelet.partition(":")
    axis = api.Axis(part * gather.axis.interval, part * gather.axis.start)
    places = {name: part * gather.header(name) for name in ("sx", "gx", "gelev", "sdepth")}
    gather = gather.with_headers(**places, offset=0)
    return gather.with_samples(gather.samples / part, axis, wavelet=f"{shape}:{int(hertz) / part}")


def at_scale(method, part):
    def shots(line):
        return [shrunk(each, part) for each in line]

    def earth(model):
        return dataclasses.replace(model, dx=part * model.dx, dz=part * model.dz)

    if method == "primaries":
        return part * run(shots(short_line()), emit=method, shots=[21])[method].samples
    if method == "green":
        options = {"earth": earth(MODEL), "focus": [(400 * part, 350 * part)]}
        return part * run(shots(short_line()), emit=method, **options)[method].samples
    if method == "image":
        options = {"earth": earth(MODEL), "dz": 16 * part, "zmax": 480 * part}
        return run(shots(short_line()), emit=method, **options)[method].samples
    if method == "reflection":
        return part * run(shots([shot("pz")]), api.reflection_job, layered=True)[method].samples
    with report.collecting():
        if method == "strip":
            found = api.strip_lateral(shots(blocky_line()), dz=8 * part, zmax=240 * part)
            return found["velocity"].samples
        model = earth(from_layers(BLOCKY))
        found = api.replace_shots(shots(blocky_line()), model, depth=220 * part)
        return part * found["reflection"].samples


@pytest.mark.parametrize(
    "method", ["primaries", "green", "image", "reflection", "strip", "replace"]
)
def test_a_survey_an_eighth_the_size_gives_the_same(method):
    assert misfit(at_scale(method, 1 / 8), at_scale(method, 1)) < 1e-3


def on_map(gather, degrees):
    """A gather along x, with x = 0 at the ORIGIN and x rising towards this angle from east."""
    places = {}
    for end in ("s", "g", "cdp"):
        along = gather.header(f"{end}x") * np.exp(1j * np.radians(degrees))
        places |= {f"{end}x": ORIGIN[0] + along.real, f"{end}y": ORIGIN[1] + along.imag}
    return gather.with_headers(**places)


def distances(gather, end):
    return np.hypot(gather.header(f"{end}x") - ORIGIN[0], gather.header(f"{end}y") - ORIGIN[1])


@cache
def lopsided_section():
    """Faster towards rising x, so that a mirrored or shifted model gives another result."""
    x = 50.0 * np.arange(-2, 19)
    section = sections.property_of(MODEL, "velocity", api.Description(), x, 5, 600)
    return section.with_samples(
        section.samples * (1 + 2e-4 * x[:, None] * (section.positions > 90))
    )


@pytest.mark.parametrize("degrees", [33, 213, 110, 290])
def test_products_lie_where_a_line_in_map_coordinates_does(degrees):
    shots, section = [on_map(each, degrees) for each in short_line()], lopsided_section()
    for kind, end, options in (
        ("green", "g", {"focus": [(300, 350)]}),
        ("image", "cdp", {"focus": [([200, 300], [300, 320, 340])]}),
        ("image", "cdp", {"dz": 20, "zmax": 480}),
    ):
        truth = run(short_line(), emit=kind, earth=section, **options)[kind]
        found = run(shots, emit=kind, earth=on_map(section, degrees), **options)[kind]
        found = found.select(np.argsort(distances(found, end)))
        assert distances(found, end) == pytest.approx(truth.header(f"{end}x"), abs=0.05)
        assert distances(found, "s") == pytest.approx(truth.header("sx"), abs=0.05)
        assert misfit(found.samples, truth.samples) < 0.02


def test_a_point_off_a_line_in_map_coordinates_is_named_by_its_distance():
    shots = [on_map(each, 213) for each in short_line()]
    with pytest.raises(api.SeistoolError, match=r"\(900, 350\) lies outside .* from 0 to 800"):
        run(shots, emit="green", earth=MODEL, focus=[(900, 350)])


def test_strip_and_replace_on_a_line_in_map_coordinates():
    shots = [on_map(each, 213) for each in blocky_line()]
    with report.collecting():
        section = api.strip_lateral(shots, dz=10, zmax=280)["velocity"]
        found, truth = (
            api.replace_shots(*each, depth=220)["reflection"].split()[15].samples
            for each in ((shots, section), (blocky_line(), from_layers(BLOCKY)))
        )
    assert np.sort(distances(section, "cdp")) == pytest.approx(30 * np.arange(31), abs=0.05)
    assert misfit(found[::-1], truth) < 0.3


def test_the_gather_key_tells_shots_apart_and_names_them(shell, tmp_path):
    whole = api.concatenate(short_line())
    api.write(tmp_path / "r.sgy", whole.with_headers(ep=100 + whole.header("fldr"), fldr=1))
    shell(
        "seistool marchenko r.sgy --gather-key ep --shots 121 --emit primaries -o line.sgy\n"
        "seistool marchenko r.sgy --gather-key ep --shots 121 --layered -o layered.sgy\n"
        "seistool plane-marchenko r.sgy --gather-key ep --angles 0 -o planes.sgy"
    )
    truth = run(short_line(), emit="primaries", shots=[21])["primaries"]
    assert misfit(api.read(tmp_path / "line.sgy").samples, truth.samples) < 1e-5
    assert set(api.read(tmp_path / "layered.sgy").headers["ep"]) == {121}
    assert api.read(tmp_path / "planes.sgy").description.gather_key is None


def test_fmax_limits_the_band_of_up_and_down():
    whole, cut = (one_way(shot("pz"), fmax=each)["down"].samples for each in (None, 15))
    spectra, hertz = np.abs(np.fft.rfft([whole, cut])), np.fft.rfftfreq(whole.shape[1], DT)
    assert misfit(spectra[1][:, hertz < 10], spectra[0][:, hertz < 10]) < 0.1
    assert spectra[1][:, hertz > 17].max() < 0.1 * spectra[0][:, hertz > 17].max()

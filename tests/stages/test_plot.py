"""Profiles with their errors and logs, sections, and figures under other people's settings."""

import io

import numpy as np
import pytest

from seistool import api, report
from seistool.api import Axis, Description, Gather, SeistoolError
from seistool.segy import headers
from seistool.stages.plot import panel_of
from seistool.streaming.source import Source
from tests.text.test_text_inputs import DEPTH, VELOCITY, las

Z = 5.0 * np.arange(60)
X = 1000 + 12.5 * np.arange(80)


def along_depth(kind, values):
    values = np.atleast_2d(values)
    gather = Gather(values, headers.blank(len(values)), Axis(5, is_depth=True), Description(kind))
    return gather.with_headers(cdpx=X[: len(values)])


PROFILE, ERROR = along_depth("velocity", 2000 + Z), along_depth("velocity-error", 10 + Z / 10)
SECTION = along_depth("velocity", 2000 + Z + X[:, None])


def test_a_profile_lies_in_its_band_over_the_log(tmp_path):
    (tmp_path / "well.las").write_text(las())
    density = along_depth("density", 2100 + 0 * Z)
    panels = [("e", ERROR), ("d", density), ("v", PROFILE)]
    for_density, axes = api.plot(panels, log=tmp_path / "well.las", log_shift=-30).axes
    assert not for_density.collections and for_density.get_xlabel() == "density (kg/m³)"
    speeds, depths = axes.collections[0].get_paths()[0].vertices.T
    np.testing.assert_allclose(np.abs(speeds - 2000 - depths), 10 + depths / 10, rtol=1e-6)
    assert (speeds > 2000 + depths).any() and (speeds < 2000 + depths).any()
    np.testing.assert_allclose(axes.lines[1].get_data(), [VELOCITY, DEPTH - 30])
    assert "standard deviation" in axes.get_legend().get_texts()[1].get_text()
    with pytest.raises(SeistoolError, match="--at"):
        api.plot([("v", SECTION)], log=tmp_path / "well.las")


def test_an_error_of_another_run_is_refused():
    with pytest.raises(SeistoolError, match="differ in their depths"):
        api.plot([("v", PROFILE), ("e", along_depth("velocity-error", np.ones(50)))])


def test_a_profile_is_taken_from_a_section():
    source = Source("s", [SECTION.select(slice(at, at + 16)) for at in range(0, 80, 16)], 80)
    with report.collecting():
        _, profile = panel_of(source, "fldr", at=1504)
    np.testing.assert_array_equal(profile.samples, [2000 + Z + 1500])


def test_sections_and_stacks_lie_along_x_above_one_another():
    noise = np.random.default_rng(0).normal(size=(80, 60))
    stack = along_depth("primaries", noise).select(slice(None, None, -1))
    stack = stack.with_samples(stack.samples, Axis(0.004))
    error = along_depth("velocity-error", 20 + noise)
    places = api.plot([("v", SECTION), ("e", error), ("s", stack)]).axes[:3]
    assert [each.get_ylabel() for each in places] == ["depth (m)", "depth (m)", "time (s)"]
    for row, axes in enumerate(places):
        assert axes.get_subplotspec().get_geometry()[:3] == (3, 1, row)
        assert axes.get_xlabel() == "x (m)" and axes.get_xlim() == (993.75, 1993.75)
    assert places[1].images[0].get_clim()[0] == 0


def test_a_caller_s_settings_neither_change_the_figure_nor_are_changed():
    import matplotlib

    def picture():
        figure, stream = (
            api.plot([("_a.sgy", PROFILE), ("$b$", PROFILE)], overlay=True),
            io.BytesIO(),
        )
        assert [each.get_text() for each in figure.axes[0].get_legend().texts] == ["_a.sgy", "$b$"]
        figure.savefig(stream, format="raw")
        return stream.getvalue()

    usual = picture()
    theirs = {"axes.formatter.use_mathtext": True, "text.usetex": True, "savefig.dpi": 30}
    with matplotlib.rc_context(theirs | {"text.parse_math": True, "font.size": 30}):
        before = matplotlib.rcParams.copy()
        assert picture() == usual
        assert dict.items(matplotlib.rcParams) == dict.items(before)


def test_a_notebook_s_backend_is_not_needed(shell, tmp_path):
    api.write(tmp_path / "v.sgy", PROFILE)
    shell("MPLBACKEND=inline seistool plot v.sgy -o v.png")
    assert (tmp_path / "v.png").read_bytes().startswith(b"\x89PNG")


def stacked(**words):
    section = along_depth("primaries", np.ones((80, 60))).with_headers(**words)
    return section.with_samples(section.samples, Axis(0.004))


def painted(axes):
    """The stretches of x that a mesh colours, end to end."""
    mesh = axes.collections[0]
    edges, is_blank = mesh.get_coordinates()[0, :, 0], mesh.get_array().mask.all(axis=0)
    gaps = np.flatnonzero(is_blank & (np.diff(edges) > 1e-6))
    return np.sort(np.r_[edges[[0, -1]], edges[gaps], edges[gaps + 1]]).reshape(-1, 2)


def test_missing_and_dead_traces_of_a_section_are_left_blank():
    is_gap = (X > 1200) & (X < 1400)
    axes = api.plot(stacked().select(~is_gap)).axes[0]
    np.testing.assert_allclose(painted(axes), [[993.75, 1206.25], [1393.75, 1993.75]])
    shown = api.plot(stacked().with_dead(is_gap)).axes[0].images[0].get_array()
    np.testing.assert_array_equal(shown.mask.all(axis=0), is_gap)


def test_a_stack_from_elsewhere_lies_along_its_distance():
    section = stacked(cdpx=0, sx=512_000 + 0.6 * X, sy=6_020_000 + 0.8 * X)
    axes = api.plot(section).axes[0]
    assert axes.get_xlabel() == "distance from the first trace (m)"
    assert axes.get_xlim() == pytest.approx((-6.25, 993.75), abs=0.02)


def test_common_image_gathers_lie_about_their_positions():
    x, offsets = np.repeat(X[:24] * 8, 10), np.tile(100 * np.arange(1, 11), 24)
    gathers = Gather(np.outer(offsets, Z), headers.blank(240), PROFILE.axis, Description("gathers"))
    gathers = gathers.with_headers(cdpx=x, cdp=x / 100, offset=offsets)
    axes = api.plot(panel_of(Source("g", [gathers], 240), "cdp")[1]).axes[0]
    np.testing.assert_allclose(painted(axes).mean(axis=1), 8000 + 200 * np.arange(12))
    assert axes.get_xlabel() == "x (m); in each gather, offset 100 to 1000 m"
    one = gathers.select(slice(10)).with_headers(offset=5 * np.arange(10))
    assert api.plot(one).axes[0].get_xlabel() == "angle (degrees)"


@pytest.mark.parametrize("kind", ["time-image", "deghosted", "prediction"])
def test_a_product_in_its_own_units_has_its_own_scale_beside_a_stack(kind):
    faint = stacked().with_samples(1e-4 * stacked().samples, kind=kind)
    places = api.plot({"stack": stacked(), "other": faint}).axes[:2]
    assert [each.images[0].get_clim()[1] for each in places] == pytest.approx([1, 1e-4])

"""`stack`, and `quality` for a line, on events whose times are known exactly."""

from functools import cache

import numpy as np
import pytest

from seistool import api
from seistool.api import SeistoolError
from seistool.stages.stack import stack
from seistool.survey import sections
from testbed.earths import misfit
from testbed.field_records import ricker

TIMES = 0.004 * np.arange(450)
OFFSETS = -100 - 25.0 * np.arange(40)
SPEEDS, SECONDS = np.array([1500, 1900, 2300, 2800]), np.array([0.4, 0.3, 0.31, 0.31])
ARRIVALS, MOMENTS = np.cumsum(SECONDS), np.cumsum(SECONDS * SPEEDS**2)
SIZES = np.array([0.4, 0.15, -0.1, 0.08])


def events(arrivals, moments, sizes, offsets=OFFSETS):
    late = np.sqrt(arrivals**2 + offsets[:, None] ** 2 * arrivals / moments)
    return np.einsum("e,oet->ot", sizes, ricker(TIMES - late[..., None]))


@cache
def line(degrees=0.0, multiples=0.0, speeds=tuple(SPEEDS)):
    """Flat beds, seen by 50 shots. Each multiple is `multiples` times its parent."""
    moments = np.cumsum(SECONDS * np.square(speeds))
    traces = events(ARRIVALS, moments, SIZES)
    for order in (1, 2, 3):
        bounced = ARRIVALS + order * ARRIVALS[0], moments + order * moments[0]
        traces += events(*bounced, SIZES * (-multiples) ** order)
    turn, shots = np.exp(1j * np.radians(degrees)), []
    for index in range(50):
        x = 2000 + 25 * index
        shot = api.shot(
            traces, kind="pressure", dt=0.004, c0=1500, source_x=x, receiver_x=x + OFFSETS
        )
        source, ends = x * turn, (x + OFFSETS) * turn
        places = {"sx": source.real, "sy": source.imag, "gx": ends.real, "gy": ends.imag}
        shots.append(shot.with_headers(fldr=index + 1, **places))
    return shots


def model(positions=(0,)):
    depths = np.cumsum(SPEEDS * SECONDS / 2)
    values = SPEEDS[np.searchsorted(depths[:-1], 2.5 * np.arange(800) + 1)]
    return sections.section(
        np.tile(values, (len(positions), 1)), np.array(positions), 2.5, api.Description("velocity")
    )


def test_events_stack_at_their_times_and_amplitudes():
    found = stack(line(), velocity_model=model((1000, 4000)))["stack"]
    np.testing.assert_array_equal(found.header("cdpx"), np.arange(1462.5, 3176, 12.5))
    assert found.headers["nhs"].max() == 20 and found.headers["nhs"].sum() == 50 * 40
    truth = events(ARRIVALS, MOMENTS, SIZES, np.zeros(1))[0]
    # The last bin has the nearest offset alone: a tenth of half the full fold.
    assert misfit(found.samples[-1], truth / 10) < 0.03
    peaks = np.rint(ARRIVALS[:2] / 0.004).astype(int)
    np.testing.assert_allclose(found.samples[70, peaks], SIZES[:2], rtol=0.01)


@pytest.mark.parametrize("multiples", [0.0, 0.9])
@pytest.mark.parametrize(
    "speeds", [tuple(SPEEDS), (1500, 1600, 1680, 1750), (1500, 2600, 3800, 2900)]
)
def test_picks_follow_the_primaries(multiples, speeds):
    velocity = stack(line(0.0, multiples, speeds), emit="velocity")["velocity"].samples[70]
    truth = np.sqrt(np.cumsum(SECONDS * np.square(speeds)) / ARRIVALS)
    np.testing.assert_allclose(np.interp(ARRIVALS, TIMES, velocity), truth, rtol=0.02)


def test_a_line_of_another_size_gives_the_same_stack():
    def shrunk(shot):
        words = {word: shot.header(word) / 5 for word in ("sx", "gx", "offset")}
        return shot.with_headers(**words).with_samples(shot.samples, api.Axis(0.004 / 5))

    small, usual = (stack(each)["stack"] for each in (map(shrunk, line()), line()))
    assert misfit(small.samples, usual.samples) < 0.05


def test_the_direct_wave_and_its_bubble_are_muted():
    bubble = 50 * ricker(TIMES - 0.06 + OFFSETS[:, None] / 1500) / OFFSETS[:, None]
    shots = [shot.with_samples(shot.samples + bubble) for shot in line()]
    found, plain = (stack(each, velocity_model=model())["stack"] for each in (shots, line()))
    assert np.abs(found.samples - plain.samples)[:, :40].max() < 0.01 * np.abs(bubble).max()


@pytest.mark.parametrize("degrees", [37, 180])
def test_any_azimuth_and_any_order_give_the_same_stack(degrees):
    straight = stack(line(), velocity_model=model())["stack"]
    turned = stack(line(degrees)[::-1], velocity_model=model())["stack"]
    way = -1 if degrees == 180 else 1
    assert misfit(turned.samples[::way], straight.samples) < 1e-3
    centres = (turned.header("cdpx") + 1j * turned.header("cdpy"))[::way]
    expected = straight.header("cdpx") * np.exp(1j * np.radians(degrees))
    np.testing.assert_allclose(centres, expected, atol=0.1)


def test_the_command_reads_a_pipe_and_its_own_velocities(shell, tmp_path):
    api.write(tmp_path / "raw.sgy", api.concatenate(line(0.0, 0.5)))
    shell("""cat raw.sgy | seistool stack -o a.sgy --emit velocity=v.sgy
        seistool stack raw.sgy --velocity-model v.sgy -o b.sgy""")
    first, second = (api.read(tmp_path / name) for name in ("a.sgy", "b.sgy"))
    assert first.samples.shape == (138, 450) and misfit(second.samples, first.samples) < 1e-4


def test_what_cannot_be_stacked_is_refused():
    with pytest.raises(SeistoolError, match="the model covers 9000 to 9500 m"):
        stack(line(), velocity_model=model((9000, 9500)))
    with pytest.raises(SeistoolError, match="give them in m/s"):
        stack(line(), velocity_model=model().with_samples(model().samples / 1000))
    random = np.random.default_rng(0)
    noise = [shot.with_samples(random.normal(size=shot.samples.shape)) for shot in line()]
    with pytest.warns(api.SeistoolWarning), pytest.raises(SeistoolError, match="no reflection"):
        stack(noise)


def test_quality_of_a_line():
    """Nine tenths of each multiple's amplitude are gone, which is 20 dB where it lies alone."""
    before = line(0.0, 0.5)
    after = [
        raw.with_samples(0.1 * raw.samples + 0.9 * true.samples)
        for raw, true in zip(before, line(), strict=True)
    ]
    figure = api.quality(before, after)
    titles = [axes.get_title() for axes in figure.axes]
    assert titles[:9:4] == ["shot 26: before", "nearest offset: after", "stack: difference"]
    assert 6 < np.median(figure.axes[-1].lines[0].get_ydata()) < 20
    one, other, difference = (axes.images[0].get_array() for axes in figure.axes[6:9])
    np.testing.assert_allclose(one - other, difference, atol=1e-5)
    assert np.abs(difference[:170]).max() < 1e-4 * np.abs(difference[190:210]).max()

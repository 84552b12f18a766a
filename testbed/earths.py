"""Random earths, their data, and the measures by which inversions are judged."""

import dataclasses

import numpy as np

from seistool import api, fft, report, wavelets
from seistool.modelling import plane_waves
from seistool.modelling.earth import LayeredEarth
from seistool.modelling.synthesis import synthesize
from seistool.stages.common.model_file import ModelSurvey
from seistool.stages.model import model


def layers(thickness, velocity, density=None):
    density = np.full(len(velocity), 1000.0) if density is None else density
    return LayeredEarth(thickness, velocity, density, free_surface=True)


def random_earth(seed, *, density=False, thin_beds=False):
    """Water over 4 to 9 layers of 100 to 400 m, each at any velocity from 1500 to 3000 m/s."""
    random = np.random.default_rng(seed)
    count = random.integers(5, 11)
    thickness = random.uniform(100, 400, count - 1)
    thickness[0] = max(thickness[0], 150)
    velocity = np.r_[1500, random.uniform(1500, 3000, count - 1)]
    densities = np.r_[1000, random.uniform(1500, 2600, count - 1)] if density else None
    if thin_beds:
        first = random.integers(1, count - 3)
        thickness[first : first + 2] = 10
    return layers(thickness, velocity, densities)


def graded(earth, gradient):
    """The earth in 4 m beds, with `gradient` m/s more for each metre below the seabed."""
    below = np.arange(2, earth.interfaces[-1] + 300 - earth.thickness[0], 4.0)
    layer = earth.layer_at(below + earth.thickness[0])
    thickness = np.r_[earth.thickness[0], np.full(len(below) - 1, 4.0)]
    velocity = np.r_[earth.velocity[0], earth.velocity[layer] + gradient * below]
    return layers(thickness, velocity, earth.density[np.r_[0, layer]])


def bedded_earth(seed, bottom=2600.0):
    """Water over a compaction gradient, formations of 80 to 400 m, and beds of 4 m.

    The sizes of all three are drawn too. Density follows Gardner's rule only loosely.
    """
    random = np.random.default_rng([seed, 15])
    water = random.uniform(150, 500)
    below = np.arange(2, bottom - water, 4.0)
    formation = np.searchsorted(np.cumsum(random.uniform(80, 400, 60)), below)

    def variation(of_formations, of_beds):
        beds, memory = random.normal(size=len(below)), random.uniform(0, 0.7)
        beds = np.convolve(beds, memory ** np.arange(30))[: len(below)] * np.sqrt(1 - memory**2)
        steps = random.normal(size=61)[formation]
        return np.exp(random.uniform(*of_formations) * steps + random.uniform(*of_beds) * beds)

    velocity = random.uniform(1620, 1800) + random.uniform(0.4, 0.8) * below
    velocity = np.maximum(velocity * variation((0.04, 0.08), (0.02, 0.05)), 1450)
    density = 310 * velocity**0.25 * variation((0.02, 0.05), (0.01, 0.03)) * random.normal(1, 0.03)
    thickness = np.r_[water, np.full(len(below) - 1, 4.0)]
    return layers(thickness, np.r_[1500, velocity], np.r_[1000, density])


def profile_errors(profile, earth, name="velocity", bottom=1900.0, smoothing=10.0):
    """The relative error at each depth of a profile from the seabed to `bottom`, with both sides
    under a Gaussian of `smoothing` m, and the mask of those depths."""
    from scipy.ndimage import gaussian_filter1d

    depths, fine = profile.positions, np.arange(0.25, bottom + 100, 0.5)
    truth = getattr(earth, name)[earth.layer_at(fine)]
    truth = np.interp(depths, fine, gaussian_filter1d(truth, smoothing / 0.5, mode="nearest"))
    found = gaussian_filter1d(profile.samples[0], smoothing / profile.axis.interval, mode="nearest")
    scored = (depths >= earth.interfaces[0]) & (depths <= bottom)
    return (found / truth - 1)[scored], scored


def profile_scores(found, earth, name="velocity", bottom=1900.0):
    """Of the products of `invert`: the rms of `profile_errors`, the median relative error bar, and
    the part of the depths that lie within two bars."""
    errors, scored = profile_errors(found[name], earth, name, bottom)
    bars = (found[f"{name}-error"].samples[0] / found[name].samples[0])[scored]
    within = np.abs(errors / (1 + errors)) < 2 * bars
    return np.sqrt(np.mean(errors**2)), np.median(bars), within.mean()


def smoothed(earth, reach):
    """An earth of equal beds with its slowness and density under a Gaussian of `reach` m."""
    from scipy.ndimage import gaussian_filter1d

    slowness, density = (
        np.r_[each[0], gaussian_filter1d(each[1:], reach / earth.thickness[1], mode="nearest")]
        for each in (1 / earth.velocity, earth.density)
    )
    return layers(earth.thickness, 1 / slowness, density)


def changed(earth, changes):
    """The earth with m/s added to some layers."""
    velocity = earth.velocity.copy()
    for layer, change in changes.items():
        velocity[layer] += change
    return dataclasses.replace(earth, velocity=velocity)


def replaced(earth, depth):
    """The earth with its first layer down to `depth`."""
    first = np.searchsorted(earth.interfaces, depth + 1e-6)
    thickness = np.diff(np.r_[0, depth, earth.interfaces[first:]])
    velocity, density = (np.r_[each[0], each[first:]] for each in (earth.velocity, earth.density))
    return layers(thickness, velocity, density)


def record(earth, kind="reflection", wavelet="gauss:20", angles=(0,), **keys):
    survey = ModelSurvey(angles=tuple(angles), wavelet=wavelet, **{"receiver_depth": 30, **keys})
    return model(earth, survey, emit=kind)[kind]


def with_leftover_multiples(earth, reflection, part):
    """Plane waves of `reflection` plus the surface multiples of their earth, times `part`: a
    complex number, since subtraction leaves them at any phase."""
    depth, slowness = reflection.receiver_depth[0], reflection.slowness[:, None]
    delay = 2 * depth * np.sqrt(earth.velocity[0] ** -2 - slowness**2)

    def multiples(laplace):
        response = plane_waves.reflection(earth, depth, slowness, laplace)
        again = -response * np.exp(-laplace * delay)
        return response * again / (1 - again)

    wavelet, interval = wavelets.parse(reflection.description.wavelet), reflection.axis.interval
    traces = synthesize(multiples, wavelet, interval, reflection.samples.shape[1])
    return reflection.with_samples(reflection.samples + (part * fft.hilbert(traces)).real)


def elastic_shot(folder):
    """The reflection response of the elastic shot among the public data, and its earth."""
    table = np.loadtxt(folder / "lines" / "elastic_earth.csv", delimiter=",", skiprows=1)
    table = table[np.r_[0, np.flatnonzero(table[:, 2])[0] : len(table)]]
    earth = layers(np.diff(table[:, 0]), table[:, 1], table[:, 3])
    shot = api.read(folder / "lines" / "elastic.sgy").described(c0=1490.0, rho0=1030.0)
    return api.decompose(api.taup(shot, source="line"), emit="reflection")["reflection"], earth


def run(stage, *arguments, **options):
    """A stage's only product, and its warnings as one text."""
    with report.collecting() as messages:
        (product,) = stage(*arguments, **options).values()
    return product, "\n".join(text for is_warning, text in messages.lines() if is_warning)


def layer_errors(profiles, earth, name="velocity", frequency=20):
    """Per trace, the rms relative error farther than c_max / 2F from any interface, down to 300 m
    below the last."""
    depths = profiles.positions
    distance = np.abs(depths[:, None] - earth.interfaces).min(axis=1)
    far = (distance > earth.velocity.max() / (2 * frequency)) & (
        depths < earth.interfaces[-1] + 300
    )
    errors = profiles.samples / getattr(earth, name)[earth.layer_at(depths)] - 1
    return np.sqrt(np.mean(errors[:, far] ** 2, axis=1))


def peaks(image, near, reach=15.0):
    """[trace, reflector]: the depth of the strongest sample within `reach` of each of `near`,
    refined by a parabola."""
    found = np.zeros((len(image), len(near)))
    for row, trace in enumerate(np.abs(image.samples)):
        for column, depth in enumerate(near):
            top = np.where(np.abs(image.positions - depth) <= reach, trace, -1).argmax()
            above, peak, below = trace[top - 1 : top + 2]
            shift = 0.5 * (above - below) / min(above - 2 * peak + below, -1e-30)
            found[row, column] = image.positions[top] + np.clip(shift, -1, 1) * image.axis.interval
    return found


def misfit(result, truth):
    return np.linalg.norm(result - truth) / np.linalg.norm(truth)

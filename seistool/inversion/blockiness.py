"""Whether a few uniform layers explain a gather of plane waves."""

import numpy as np

from seistool import report
from seistool.inversion import band, depth
from seistool.inversion.settings import SPARSE
from seistool.inversion.sparse import SparseFit, Spikes
from seistool.inversion.waves import PlaneWaves
from seistool.runtime import parallel
from seistool.signals.noise import white_variance


def _fits(waves: PlaneWaves) -> list[tuple[SparseFit, Spikes]]:
    windows = band.fade(waves.times, band.record_ends(waves)[:, None], band.fade_duration(waves))
    problems = (SparseFit(waves, row, window) for row, window in enumerate(windows))
    return list(parallel.ordered_map(lambda each: (each, each.spikes()), problems))


def reported_fits(waves: PlaneWaves) -> list[tuple[SparseFit, Spikes]]:
    """The interfaces of each trace, with a report of how well they explain it."""
    fits = _fits(waves)
    counts = np.array([len(each.times) for _, each in fits])
    misfits = np.round([100 * each.misfit for _, each in fits], 1)
    report.measure("sharp interfaces in a trace: {} (a smooth gradient is not seen)", counts)
    report.measure("they leave a misfit of {}%", misfits)
    report.count(
        "{} traces are not explained by a few sharp interfaces, so their low band is a guess: "
        "check the wavelet, or give `seistool envelope-sign` a gather of angles, or --trend",
        np.count_nonzero((misfits > 100 * SPARSE.poor) | (counts > SPARSE.many * SPARSE.most)),
    )
    return fits


def is_blocky(waves: PlaneWaves) -> bool:
    """Whether most of three angles hold a few interfaces and noise, or more of them and nothing
    else, and their moveout shows no gradient between."""
    order = np.argsort(np.abs(waves.slowness))
    probes = waves.select(order[np.unique([0, len(order) // 2, len(order) - 1])])
    fits = [each for _, each in _fits(probes)]
    parts, misfits = np.array([(len(each.times) / SPARSE.most, each.misfit) for each in fits]).T
    shares = white_variance(probes.traces) / (np.mean(probes.traces**2, axis=1) + 1e-60)
    is_few = (parts <= SPARSE.few) & (misfits**2 <= SPARSE.poor**2 + shares / 2)
    is_few |= (parts <= SPARSE.many) & (misfits < SPARSE.exact)
    return bool(is_few.mean() >= 0.5) and not _hide_a_gradient(fits[0], fits[-1], probes)


def _hide_a_gradient(steep: Spikes, wide: Spikes, waves: PlaneWaves) -> bool:
    """Whether the moveout between the first wave and the last shows faster rock than their
    coefficients imply. Both meet a depth at the same `depth.pseudo_depth`."""
    is_lossy = waves.has_transmission_loss and not waves.has_multiples
    (_, masses), (clock, own) = (
        depth.of_interfaces(each.times, _contrasts(each.coefficients, is_lossy), vertical)
        for each, vertical in zip((steep, wide), waves.vertical[[0, -1]], strict=True)
    )
    sizes = np.abs(steep.coefficients)
    times, lead, excess, moveout = np.zeros(2), 0.0, 0.0, 0.0
    for index in np.flatnonzero(sizes > 0.1 * sizes.max(initial=0)):
        span = steep.times[index] - times[0]
        expected = np.interp(masses[index + 1] + lead, own, clock)
        is_like = wide.coefficients * steep.coefficients[index] > 0.4 * sizes[index] ** 2
        misses = np.where(is_like & (wide.times > times[1]), wide.times - expected, np.inf)
        if np.abs(misses).min(initial=np.inf) > 0.4 * span:
            continue
        partner = int(np.abs(misses).argmin())
        excess += misses[partner]
        moveout += abs(span - (expected - times[1]))
        times = np.array([steep.times[index], wide.times[partner]])
        lead = own[partner + 1] - masses[index + 1]
    misfit = max(steep.misfit, wide.misfit)
    uncertainty = 0.15 * moveout + (0.01 + 0.25 * misfit) * times[0]
    return bool(misfit < 0.08 and -excess > uncertainty)


def _contrasts(coefficients: np.ndarray, is_lossy: bool) -> np.ndarray:
    """Half the steps in ln Z, from coefficients that may hold the losses of those above."""
    passed, local = 1.0, coefficients.copy()
    for index, recorded in enumerate(coefficients):
        local[index] = np.clip(recorded / passed, -0.95, 0.95)
        passed *= 1 - is_lossy * local[index] ** 2
    return np.arctanh(local)

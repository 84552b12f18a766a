"""How far a subtraction attenuated the multiples, and what it did to the primaries, judged on the
data alone.

What is left is read where the multiples stood clearest of the primaries, in small windows of f-k.
That errs low where primaries lie everywhere, and high where the prediction fails only in places.
So it is held between bounds from a second reading, which sees through primaries: the error in gain
and phase that goes on from one stretch of a trace to the next, as their chance likeness does not.
"""

from dataclasses import dataclass

import numpy as np

from seistool import fft
from seistool.signals import local_fk
from seistool.signals.spectra import power, window_means
from seistool.signals.tapers import smooth


@dataclass(frozen=True)
class MeasureSettings:
    window: tuple[int, float, float] = (32, 5.0, 2.0)  # traces, periods, and cycles in a period
    per_period: float = 4.5  # samples, which hold that band
    faint: float = 1e-4  # of the strongest predicted power, under which a cell tells nothing
    clearest: float = 0.1  # the part of the multiples that is read
    worse: float = 1.1  # times: the rest has more left in it
    unseen: float = 0.003  # of the multiples, which may be left unless the plain energy denies it
    cell: tuple[int, float] = (8, 3.0)  # traces and periods over which a gain is local
    local: float = 2.5  # periods over which a power is
    dominant: float = 0.3  # of the predicted power, which counts as left however well it fits
    whole: tuple[float, float] = (2.7, 5.5)  # times the lasting error: the least and most left
    skipped: float = 7.0  # times more for each whole of it, since large errors skip cycles
    sparse: float = 0.1  # the usual power left, under which primaries are few
    alike: float = 0.7  # the coherence from which what is left there is a multiple
    nothing: float = 1e-4  # of the recording: to take less is no attenuation
    allowed: float = 2.5  # times the predicted amplitude, up to which a match still takes multiples
    hidden: float = 0.5  # of the multiples: a reading that cannot see less says nothing
    primaries: float = 4.0  # times the power removed, from which what stays is primaries


SETTINGS = MeasureSettings()


def fall(
    recorded: np.ndarray,
    multiples: np.ndarray,
    predicted: np.ndarray,
    interval: float,
    period: float,
) -> float:
    """dB by which taking `multiples` from `recorded` [trace, sample] lowered the true multiples,
    given how they were `predicted` before any matching. NaN where primaries hide them."""
    size, cycle = float(np.abs(predicted).max(initial=0)), period / interval  # samples a period
    if not size > 0 or not (recorded * (predicted != 0)).any() or not multiples.any():
        return 0.0
    # A few samples a period are enough, and far quicker.
    step = max(int(cycle / SETTINGS.per_period + 0.25), 1)
    left, multiples, predicted = (
        window_means((each / size).astype(np.float32), step).astype(np.float32)
        for each in (recorded - multiples, multiples, predicted)
    )
    cycle /= step
    clearest, usual, plain = _ratios(left, predicted, cycle)
    gain, lasting, doubt = _lasting(left, predicted, cycle)
    least, most = np.multiply(SETTINGS.whole, (max(lasting - doubt, 0), max(lasting, 0) + doubt))
    least *= 1 + SETTINGS.skipped * least
    taken, expected = (np.sum(each**2, dtype=float) for each in (multiples, predicted))
    if min(clearest, most) > SETTINGS.hidden and not least:
        return np.nan if taken > SETTINGS.nothing * np.sum(left**2, dtype=float) else 0.0
    if least and usual < SETTINGS.sparse:
        least = max(least, _mistimed(left, predicted, cycle))
    share = max(min(SETTINGS.worse * clearest, most), least) + SETTINGS.unseen
    after = min(share, plain) * expected
    # What was there is what was taken and what is left, which is partly like it.
    shared = np.clip(
        gain * np.sum(predicted * multiples), -((taken * after) ** 0.5), (taken * after) ** 0.5
    )
    before = max(taken + after + 2 * shared, taken / SETTINGS.allowed**2)
    took, may = (np.sqrt(_cells(each**2, cycle)) for each in (multiples, predicted))
    eaten = np.sum(np.maximum(took - SETTINGS.allowed * may, 0) ** 2, dtype=float)
    return float(-10 * np.log10(after / before + eaten / expected + 1e-4))


def _ratios(left: np.ndarray, predicted: np.ndarray, cycle: float) -> tuple[float, ...]:
    """The power left over that predicted: where it is least, on average along the spread; its
    median; and its mean wherever multiples are expected, which counts primaries as left."""
    traces, periods, top = SETTINGS.window
    windows = local_fk.Windows.of(min(traces, 2 * len(left)), periods, top, cycle)
    is_left, expected = (
        local_fk.blurred(power(windows.spectra(each, 2)), 0.7) for each in (left, predicted)
    )
    is_left, expected = (each.reshape(len(each), -1) for each in (is_left, expected))
    weights = np.sqrt(expected) * (expected > SETTINGS.faint * expected.max())
    ratios = is_left / (expected + np.float32(1e-20))
    clearest = local_fk.quantiles(ratios, weights, SETTINGS.clearest)
    usual = local_fk.quantiles(ratios.reshape(1, -1), expected.reshape(1, -1), 0.5)[0]
    clearest = np.average(np.minimum(clearest, 16), weights=np.sum(weights**2, axis=1))
    return (
        float(clearest),
        float(usual),
        float(np.average(np.minimum(ratios, 16), weights=weights**2)),
    )


def _cells(values: np.ndarray, cycle: float) -> np.ndarray:
    starts = np.arange(0, values.shape[1], max(round(SETTINGS.cell[1] * cycle), 1))
    rows = np.arange(0, len(values), SETTINGS.cell[0])
    return np.add.reduceat(np.add.reduceat(values, starts, axis=1), rows, axis=0)


def _mistimed(left: np.ndarray, predicted: np.ndarray, cycle: float) -> float:
    """What is left that is the prediction in another phase, as when a dip across the line puts the
    higher orders out of time. Among many primaries some would be so by chance."""
    model, found = fft.hilbert(predicted), fft.hilbert(left)
    size, own, crossed = (
        _cells(each, cycle) for each in (power(model), power(found), found * model.conj())
    )
    is_alike = (power(crossed) > SETTINGS.alike * size * own) & (own < SETTINGS.allowed**2 * size)
    return float(np.sum(own[is_alike]) / size.sum())


def _lasting(left: np.ndarray, predicted: np.ndarray, cycle: float) -> tuple[float, ...]:
    """The gain that the prediction still lacks as a whole; the square of the local, complex one, as
    far as cells next in time agree on it; and the standard deviation of that square. Strong
    primaries have little say."""
    model = fft.hilbert(predicted)
    is_left, expected = (
        smooth(each, SETTINGS.local * cycle / 1.7) for each in (2 * left**2, power(model))
    )
    weights = expected**0.25 / (is_left + SETTINGS.dominant * expected + 1e-9)
    crossed, sizes = (
        _cells(weights * each, cycle) for each in (2 * left * model.conj(), power(model))
    )
    products = crossed[:, 1:] * crossed[:, :-1].conj()
    gain = float(crossed.real.sum() / sizes.sum())
    if not (total := np.sum(sizes[:, 1:] * sizes[:, :-1])) > 0:
        return gain, 0.0, np.inf
    return (
        gain,
        float(products.real.sum() / total),
        float(np.sqrt(np.sum(products.imag**2)) / total),
    )


def harmless_part(recorded: np.ndarray, multiples: np.ndarray) -> float:
    """The part of `multiples` that can be taken without making a record louder, or 0 if that is
    under half. True ones may by chance have cancelled a little of the primaries."""
    taken = np.sum(np.square(multiples, dtype=float))
    part = 1.999 * np.sum(recorded.astype(float) * multiples) / taken if taken else 1.0
    return float(min(part, 1.0) * (part >= 0.5))


def early_damage(recorded: np.ndarray, multiples: np.ndarray, early: slice) -> float:
    """The rms of what was removed in these samples, where no multiple can be, as a part of the
    recording there."""
    there, removed = (
        np.square(each[:, early], dtype=float).sum() for each in (recorded, multiples)
    )
    return float(np.sqrt(removed / there)) if there > 0 else np.nan


def primary_damage(recorded: np.ndarray, multiples: np.ndarray, cycle: float) -> float:
    """The part of their amplitude that the primaries lost: how far what was removed follows what
    stays, where that is the stronger and something was removed. Chance gives a percent or two."""
    size = float(np.abs(recorded).max()) or 1.0
    left, removed = (recorded - multiples) / size, multiples / size
    shared, stays, taken = (_cells(each, cycle) for each in (left * removed, left**2, removed**2))
    cells = (stays > SETTINGS.primaries * taken) & (taken > 1e-4 * stays)
    total = np.sum((stays + shared)[cells], dtype=float)
    return float(max(np.sum(shared[cells]) / total, 0)) if total > 0 else 0.0

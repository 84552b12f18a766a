"""The response of sharp interfaces, given by two-way time, and its derivatives."""

import math

import numpy as np

from seistool.runtime.compiled import kernel


@kernel
def _delay(
    time: float, damping: float, spacing: float, cosine: np.ndarray, sine: np.ndarray
) -> None:
    """Fill in the two parts of exp(-s time), s = damping + i n spacing, by doubling."""
    cosine[0], sine[0], done = math.exp(-damping * time), 0.0, 1
    along, across = math.cos(spacing * time), -math.sin(spacing * time)
    while done < len(cosine):
        later_cosine, later_sine = cosine[done:], sine[done:]
        for n in range(min(done, len(cosine) - done)):
            later_cosine[n] = cosine[n] * along - sine[n] * across
            later_sine[n] = cosine[n] * across + sine[n] * along
        along, across, done = along**2 - across**2, 2 * along * across, 2 * done


@kernel
def response(
    times: np.ndarray,
    coefficients: np.ndarray,
    multiples: bool,
    damping: float,
    spacing: float,
    count: int,
) -> np.ndarray:
    """The spectrum at s = damping + i n spacing, n < count, of interfaces at rising `times`.

    This is Kennett's recursion, or without `multiples` a plain sum of spikes. It vectorises only on
    real and imaginary parts kept apart.
    """
    real, imaginary = np.zeros(count), np.zeros(count)
    cosine, sine = np.empty(count), np.empty(count)
    last = -1.0
    for k in range(len(times) - 1, -1, -1):
        time = times[k] - (times[k - 1] if k else 0.0)
        if abs(time - last) > 1e-10 * last:  # layers of equal time share their delay
            _delay(time, damping, spacing, cosine, sine)
            last = time
        coefficient = coefficients[k]
        echo = coefficient if multiples else 0.0
        for n in range(count):
            a, b = coefficient + real[n], imaginary[n]
            c, d = 1 + echo * real[n], echo * imaginary[n]
            scale = 1 / (c * c + d * d)
            a, b = (a * c + b * d) * scale, (b * c - a * d) * scale
            real[n], imaginary[n] = a * cosine[n] - b * sine[n], a * sine[n] + b * cosine[n]
    return real + 1j * imaginary


@kernel
def derivatives(
    times: np.ndarray,
    coefficients: np.ndarray,
    multiples: bool,
    damping: float,
    spacing: float,
    weight: np.ndarray,
) -> np.ndarray:
    """`weight` times the derivatives of `response`: a row per coefficient, then one per time."""
    size, count = len(times), len(weight)
    rows = np.empty((2 * size, count), np.complex128)
    passed = np.empty((size, count), np.complex128)
    cosine, sine = np.empty(count), np.empty(count)
    total = np.zeros(count, np.complex128)
    coupling = 1.0 if multiples else 0.0
    for k in range(size - 1, -1, -1):
        _delay(times[k] - (times[k - 1] if k else 0.0), damping, spacing, cosine, sine)
        coefficient = coefficients[k]
        for n in range(count):
            below = total[n]
            divisor = 1 + coupling * coefficient * below
            inverse = divisor.conjugate() * (1 / (divisor.real**2 + divisor.imag**2))
            moved = inverse * complex(cosine[n], sine[n])
            total[n] = (coefficient + below) * moved
            rows[k, n] = (1 - coupling * below * below) * inverse * moved
            rows[size + k, n] = -complex(damping, n * spacing) * total[n]
            passed[k, n] = (1 - coupling * coefficient**2) * inverse * moved
    chain = weight.astype(np.complex128)
    for k in range(size):
        for n in range(count):
            rows[k, n] *= chain[n]
            rows[size + k, n] *= chain[n]
            chain[n] *= passed[k, n]
        if k:  # an interface that moves down thins the layer below it
            rows[size + k - 1] -= rows[size + k]
    return rows

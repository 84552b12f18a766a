"""Exact plane-wave responses of a layered earth, by Kennett's recursion.

Horizontal `slowness` (s/m) and `laplace` (s = damping + 2 pi i f) broadcast against each other;
a slowness may be complex, as k / (-i s) is for a real wavenumber k. Depths are in metres.
"""

from collections.abc import Callable, Iterator

import numpy as np

from seistool.modelling import many_layers
from seistool.modelling.earth import LayeredEarth
from seistool.modelling.layers import cross_interface, reflection_coefficient, vertical_slowness

_MANY = 16  # layers from which the compiled recursion repays loading it

Transfer = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""From slowness and Laplace parameter to spectra [component, ...]."""


def admittance(earth: LayeredEarth, depth: float, slowness: np.ndarray) -> np.ndarray:
    """Vz over P of a downgoing wave at this depth: q / rho."""
    layer = earth.layer_at(depth)
    return vertical_slowness(earth.velocity[layer], slowness) / earth.density[layer]


def _path(
    earth: LayeredEarth, start: float, stop: float, slowness: np.ndarray
) -> Iterator[tuple[np.ndarray | float, np.ndarray]]:
    """Each layer met between two depths: the coefficient that a wave travelling against this
    path meets on leaving it, and its one-way time."""
    lengths = earth.between(min(start, stop), max(start, stop))
    first, last = int(earth.layer_at(start)), int(earth.layer_at(stop))
    step = 1 if last >= first else -1
    previous = None
    for layer in range(first, last + step, step):
        vertical = vertical_slowness(earth.velocity[layer], slowness)
        current = vertical / earth.density[layer]
        coefficient = 0.0 if previous is None else reflection_coefficient(current, previous)
        yield coefficient, vertical * lengths[layer]
        previous = current


def _bottom(earth: LayeredEarth, depth: float) -> float:
    return max(depth, float(earth.thickness.sum())) + 1.0


def _stack_below(earth: LayeredEarth, depth: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The thickness, velocity and density of the layers from a depth down."""
    first = int(earth.layer_at(depth))
    thickness = earth.between(depth, _bottom(earth, depth))
    return thickness[first:], earth.velocity[first:], earth.density[first:]


def _looking(
    earth: LayeredEarth, depth: float, downwards: bool, slowness: np.ndarray, laplace: np.ndarray
) -> np.ndarray:
    """The response of everything below, or above, a depth."""
    if downwards and len(earth.velocity) >= _MANY:
        return many_layers.response(*_stack_below(earth, depth), slowness, laplace)
    beyond = -1.0 if earth.free_surface and not downwards else 0.0
    response = np.full(np.broadcast(slowness, laplace).shape, beyond, complex)
    end = _bottom(earth, depth) if downwards else 0.0
    for coefficient, time in _path(earth, end, depth, slowness):
        response = cross_interface(response, coefficient) * np.exp(-2 * time * laplace)
    return response


def reflection(
    earth: LayeredEarth, depth: float, slowness: np.ndarray, laplace: np.ndarray
) -> np.ndarray:
    """The response of the layers below `depth` to a unit downgoing wave there."""
    return _looking(earth, depth, True, slowness, laplace)


def primaries(
    earth: LayeredEarth,
    depth: float,
    slowness: np.ndarray,
    laplace: np.ndarray,
    *,
    transmission_loss: bool = True,
) -> np.ndarray:
    """`reflection` without multiples; without transmission loss too, it is the reflectivity."""
    if len(earth.velocity) >= _MANY:
        stack = _stack_below(earth, depth)
        return many_layers.response(
            *stack, slowness, laplace, multiples=False, transmission_loss=transmission_loss
        )
    response = np.zeros(np.broadcast(slowness, laplace).shape, complex)
    for coefficient, time in _path(earth, _bottom(earth, depth), depth, slowness):
        passed = 1 - coefficient**2 if transmission_loss else 1
        response = (coefficient + passed * response) * np.exp(-2 * time * laplace)
    return response


def one_way_fields(
    earth: LayeredEarth,
    source_depth: float,
    receiver_depth: float,
    slowness: np.ndarray,
    laplace: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Upgoing and downgoing pressure from a source that sends unit pressure both ways at t = 0.

    P is their sum, and Vz (positive down) is `admittance` times down minus up. A receiver at
    the source's depth lies just below it.
    """
    downwards = receiver_depth >= source_depth
    beyond = _looking(earth, receiver_depth, downwards, slowness, laplace)
    ahead, transmission = beyond, np.ones_like(beyond)
    for coefficient, time in _path(earth, receiver_depth, source_depth, slowness):
        delay = np.exp(-time * laplace)
        transmission = transmission * delay * (1 + coefficient) / (1 + coefficient * ahead)
        ahead = cross_interface(ahead, coefficient) * delay**2
    behind = _looking(earth, source_depth, not downwards, slowness, laplace)
    outgoing = transmission * (1 + behind) / (1 - behind * ahead)
    return (beyond * outgoing, outgoing) if downwards else (outgoing, beyond * outgoing)


def transfer(
    earth: LayeredEarth, kind: str, source_depth: float, receiver_depth: float, source: str
) -> Transfer:
    """Of pz, pressure, updown, reflection, primaries or reflectivity, from a source of `shots`."""

    def spectra(slowness: np.ndarray, laplace: np.ndarray) -> np.ndarray:
        waves = (receiver_depth, slowness, laplace)
        if kind == "reflection":
            return reflection(earth, *waves)[None]
        if kind in ("primaries", "reflectivity"):
            return primaries(earth, *waves, transmission_loss=kind == "primaries")[None]
        up, down = one_way_fields(earth, source_depth, *waves)
        fields = [up, down] if kind == "updown" else [down + up]
        if kind == "pz":
            fields.append((down - up) * admittance(earth, receiver_depth, slowness))
        if source != "monopole":
            return np.array(fields)
        vertical = admittance(earth, source_depth, np.zeros(1))
        return np.array(fields) * vertical / admittance(earth, source_depth, slowness)

    return spectra

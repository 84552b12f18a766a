"""The numbers of layer stripping on a line of shots. Periods and wavelengths are the shortest."""

from dataclasses import dataclass


@dataclass(frozen=True)
class LateralSettings:
    weakest: float = 0.012  # of the wavelet's peak amplitude: what lies below is not used
    unaliased: float = 0.6  # of c0 / spacing: the top of the band, at the imaging angles
    spread: float = 8  # of a frequency's own wavelengths, that a spread needs to trust it in full
    noisy: float = 0.015  # a frequency counts for half at this rms of noise in its matrix
    padding: float = 1.25  # spreads, in one period of the line
    step: float = 0.14  # wavelengths: the thickness of a layer
    widest: float = 0.85  # the sine of the widest angle kept, in the slowest rock at the datum
    opening: float = 0.2  # the Gaussian width, in the reflection angle's sine, of the average
    steepest: float = 0.75  # the sine of the dip at which nothing is left
    penalty: float = 0.003  # on the size of a weak reflection coefficient
    strong: float = 0.01  # a coefficient well above this is not penalised
    stiffness: float = 0.1  # of the alternating directions
    rounds: int = 6  # of reweighting
    iterations: int = 10  # in each
    lit: float = 0.9  # a position counts if it has this part of the best-placed one's angles
    dark: float = 0.6  # the spread is too short once no position has this part of all angles
    strongest: float = 0.7  # reflection coefficient, beyond which the recursion is unstable
    velocities: tuple[float, float] = (300, 10_000)  # m/s: of any rock
    leaked: int = 5  # layers above an instability, into which its event has leaked
    blur: float = 0.27  # periods: the standard deviation by which an interface is smeared
    poor_misfit: float = 20  # per cent


SETTINGS = LateralSettings()

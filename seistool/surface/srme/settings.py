"""The numbers of SRME on a line. `ringing` is the scale of that name: how long a source lasts."""

from dataclasses import dataclass


@dataclass(frozen=True)
class DirectWaveSettings:
    before: float = 0.29  # of the ringing: a zero-phase wavelet starts before its time
    after: float = 1.1  # of the ringing
    latest_peak: float = 0.22  # of the ringing: a gun may fire late
    decay: float = 0.33  # of the ringing, in which a bubble falls by e
    pulse: float = 1.25  # periods about its peak, in which the wavelet may be as strong as there
    local: tuple[float, float] = (0.66, 0.02)  # periods of a local power, and records at most
    first_arrival: float = 1.4  # periods after it, within which a velocity is scanned
    speeds: tuple[float, float] = (0.97, 1.03)  # of the declared velocity: any sea lies within
    traces: int = 24  # of a shot: farther out, the ghost cancels the wave
    # Reflections are much alike from trace to trace, so in the end the traces are worth only a few.
    looks: tuple[float, ...] = (300.0, 100.0, 30.0, 10.0, 4.0)


@dataclass(frozen=True)
class LineSignatureSettings:
    before: float = 0.35  # of the ringing: an inverse brings a late gun forward
    pulse: float = 0.3  # the size of the taps that reshape it
    bubble: tuple[float, float] = (0.1, 0.72)  # that of the later taps, and their life in ringings
    # Periods, and records at most: a short record has few multiples to hold a long filter.
    reshaped: tuple[float, float] = (0.63, 0.0125)  # over which the pulse is reshaped
    local: tuple[float, float] = (0.48, 0.0095)  # over which a power is local
    ending: tuple[float, float] = (1.4, 0.03)  # over which the record's end comes to count for none
    stretches: int = 3  # along the line, at most
    shots: int = 16  # in a lone stretch, and half as many in each of several
    span: int = 80  # positions over which they are spread
    reach: int = 112  # offsets beyond the gap: the nearer ones have the best prediction
    stride: int = 4  # offsets, since neighbours tell nothing new
    looks: float = 10.0  # independent traces in a stretch: primaries are much alike
    steps: int = 6  # of Gauss-Newton, at most
    settled: float = 0.05  # a change in the multiples, relative to them
    stabilisation: float = 1e-3  # of a spectrum's peak power
    faint: float = 0.2  # of the mean power: multiples of high orders are the least certain
    agrees: float = 0.5  # the part by which the multiples' wavelet may differ from the direct one
    alike: tuple[float, float] = (0.12, 0.2)  # differences in shape, over which that stops counting
    lowest: float = 0.08  # of the top frequency, below which reflections show no wavelet
    noisy: float = 1.7  # times the band's usual gain, which only noise has
    bands: tuple[tuple[float, float], ...] = ((0.25, 0.7), (0.15, 0.3))  # of the top, that show it
    unknown: float = 2.5  # periods by which a wavelet's time and phase may differ from a guess
    blur: float = 0.9  # cycles in the ringing, over which a spectrum is evened out
    white: float = 0.005  # the floor of its power
    written: tuple[float, float] = (-0.44, 1.76)  # of the ringing: the span of the product
    likelier: float = 0.02  # in the misfit, for a source that is not one of volume


@dataclass(frozen=True)
class PredictionSettings:
    task: int = 160  # positions that are predicted together
    margin: int = 32  # positions beyond a spread, where its multiples may bounce
    fade: int = 20  # positions beyond the line's ends, which would diffract
    taper: int = 10  # offsets at the streamer's end, for the same reason
    near_reach: int = 40  # offsets beyond the gap that make the multiples in it
    padding: int = 48  # positions, against wrap-around along the line
    spare: int = 6  # wavenumbers beyond those that travel: a stretch's ends blur them
    steep: float = 0.7  # the sine up to which plane waves show the earth's strength
    near_start: float = 0.75  # of the spread: a shot nearer the first lacks many bounce points
    response_margin: int = 16  # positions beyond a spread, for its reflection response


@dataclass(frozen=True)
class MatchSettings:
    # Broad and cautious: the prediction is close already, and a freer match eats primaries.
    width: float = 5.8  # wavelengths of offset, and
    window: float = 5.7  # periods, over which a match holds
    trust: float = 0.2  # the size of correction to expect
    local: float = 1.15  # periods over which a power is local
    guess_width: float = 3.8  # wavelengths, and
    guess_window: float = 7.0  # periods, over which the data bear out a guess
    exact: float = 0.025  # of the multiples: where less is left, a mask would take only primaries
    most: float = 0.2  # of their power, which it may take at most
    believed: tuple[float, float] = (0.3, 0.8)  # gains, over which it comes to count in full


@dataclass(frozen=True)
class CrosslineSettings:
    least: float = 0.4  # wavelengths aside, within which no dip delays a multiple by much
    # For a wavelength aside: periods, and more when later. Periods for the order. Wavelengths on.
    expected: tuple[float, ...] = (0.1, 0.1, 0.05, 0.3)
    looks: float = 12.0  # independent traces in a shot
    local: float = 0.85  # periods over which a power is local
    floor: float = 0.01  # of the predicted power, which counts as left however well it fits
    steps: int = 3  # of Gauss-Newton


@dataclass(frozen=True)
class CableDeghostingSettings:
    extension: int = 96  # offsets beyond each end of the cable, over which it fades
    padded: float = 2.5  # cable lengths, against wrap-around along it
    slope: int = 20  # offsets that show how it goes on
    # Of a frequency's greatest power, under which the ghosts are not divided out:
    grazing: float = 6e-3  # they cancel waves along the cable
    backward: float = 0.3  # and towards the source, those are scattered by the cable's end


CROSSLINE, DEGHOSTING = CrosslineSettings(), CableDeghostingSettings()
DIRECT_WAVE, SIGNATURE = DirectWaveSettings(), LineSignatureSettings()
PREDICTION, SUBTRACTION = PredictionSettings(), MatchSettings()

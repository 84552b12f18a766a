"""The numbers of the direct inversions, and of the ways to a low band.

A level is a part of the peak of the wavelet's amplitude spectrum. A cycle is one period of the top
of its band, and a width is one over the resolution of a trace.
"""

from dataclasses import dataclass


@dataclass(frozen=True, eq=False, repr=False)
class InverseFilterSettings:
    low_band: float = 0.05  # level at 0 Hz from which a wavelet carries a running integral
    deepest: float = 2e-5  # level: single precision holds nothing reliable below
    stabilisation: float = 0.02  # level, under the band of a wavelet that lacks 0 Hz
    strong: float = 0.1  # level from which a frequency is taken to hold signal
    noisy: float = 3.0  # power, over the highest in the strong band, at which noise has taken over
    fade: float = 9.0  # cycles at the record's end: a shorter fade would add bandwidth
    lead_in: int = 300  # samples restored before the record, at most: the cost goes with the cube
    resolution: float = 0.42  # of the top frequency: the sharpest Gaussian that fits under it
    flat: float = 0.84  # of the same: where the flat band-pass has fallen to 1/e
    soft: float = 0.65  # and the soft one, which shuts out that edge


@dataclass(frozen=True, eq=False, repr=False)
class ScreeningSettings:
    grazing: float = 0.999  # sine at the receivers beyond which no wave propagates
    energy: tuple[float, float] = (1.5, 25.0)  # most returned, with multiples and without
    multiples: tuple[float, float] = (0.3, 0.5)  # share of surface multiples: warned of, refused
    low_band: tuple[float, float] = (0.006, 5e-4)  # relative power: warned of, refused
    drift: float = 0.003  # in ln y above the first reflector, where an earth has none
    total: float = 0.9  # part of the arriving wave that a total reflection returns
    misfit: float = 0.3  # of the interfaces above one, beyond which it has spoiled them


@dataclass(frozen=True, eq=False, repr=False)
class StrippingSettings:
    window: float = 28.0  # periods: Poot's 1.4 s at 20 Hz
    wildest: float = 4.0  # ln y: no rock differs from water by more
    grazing: float = 0.1  # cosine of the angle at which a wave counts as critical
    lost: float = 0.2  # error of the trace modelled again, over its peak, that ends a profile
    margin: float = 1.5  # widths by which a recursion goes wrong before it fails
    smoothing: float = 1.15  # of the resolution: enough to stop the band's edge from ringing
    weakest: float = 0.002  # reflection coefficient of an interface
    negligible: float = 3e-4  # wander of ln y over the record that is not worth removing
    event: float = 4.0  # deviations of the noise that make a step a reflector
    walk: float = 3.0  # deviations within which drift is put down to noise
    least_spread: float = 0.005  # of the squared sine, to tell density: 0 against 4 degrees
    joint_smoothing: float = 0.75  # of the resolution: wide angles see a bed in less time
    critical_weight: float = 0.03  # of a post-critical trace, whose low band is reconstructed
    velocities: tuple[float, float] = (0.2, 6.0)  # over c0: rocks lie within, artefacts may not
    disagreement: float = 2.0  # per cent between angles that only a density contrast explains
    poor: float = 20.0  # per cent of misfit


@dataclass(frozen=True, eq=False, repr=False)
class SparseSettings:
    most: int = 100  # interfaces: with more, any trace can be fitted
    rounds: int = 30  # of adding interfaces, at most
    steps: int = 12  # of Gauss and Newton in a round, at most
    settled: float = 0.98  # a step that leaves this much of the cost is the last
    to_add: float = 4.5  # deviations of the noise: rare among some thousand samples
    to_keep: float = 2.0  # the same, and lower so that none comes and goes for ever
    weakest: float = 1e-3  # of the strongest coefficient
    precision: float = 1e-4  # no residual counts as less than this part of the data
    cluster: float = 3.0  # cycles within which interfaces compete, so one changes at a time
    satellite: float = 0.06  # of a neighbour's coefficient: what multiple removal may distort
    foot: float = 0.2  # level: processing loses lower frequencies first
    few: float = 0.3  # of `most`: the interfaces of a blocky earth that shows through noise
    many: float = 0.6  # of `most`: beyond, they fit the trace and not the earth
    poor: float = 0.15  # misfit that a few interfaces may leave
    exact: float = 0.03  # and that many may


@dataclass(frozen=True, eq=False, repr=False)
class LowBandSettings:
    median: float = 2.5  # periods of the mean frequency: the side lobes outnumber the peak
    highest: float = 0.3  # level of the first stabilisation, above which all data is believed
    growth: float = 1.5  # of the impedance that a lower one adds, at which that is noise
    stabilisation: float = 3e-4  # level, of the division above the moveout's band


@dataclass(frozen=True, eq=False, repr=False)
class ImagingSeriesSettings:
    most_terms: int = 60  # beyond, derivatives hold only rounding
    least_slope: float = 0.05  # of pseudo-depth against depth, where an order breaks down
    weakest: float = 0.002  # coefficient of a reflector that is drawn again with one slope
    strong: float = 0.05  # of the strongest: the reflectors whose depths are checked
    next_term: tuple[float, float] = (0.1, 100.0)  # over the sum: not converged, diverged


@dataclass(frozen=True, eq=False, repr=False)
class LayerReplacementSettings:
    terms: int = 12  # of the Neumann series: enough for coefficients up to about 0.7
    stabilisation: float = 1e-3  # level, of the division by the wavelet
    reach: float = 2.0  # cycles by which a wavelet, or its correction, leads its peak
    weakest: float = 0.005  # coefficient of a reflector that shows the wavelet
    left: float = 10.0  # per cent of the input above the base that says the model is wrong


INVERSE, SCREENING, STRIPPING = InverseFilterSettings(), ScreeningSettings(), StrippingSettings()
SPARSE, LOW_BAND = SparseSettings(), LowBandSettings()
SERIES, REPLACEMENT = ImagingSeriesSettings(), LayerReplacementSettings()

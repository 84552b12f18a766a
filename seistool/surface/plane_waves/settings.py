"""The numbers of the source signature's estimate. Times are in dominant periods, and frequencies
in cycles to such a period."""

from dataclasses import dataclass


@dataclass(frozen=True)
class PlaneSignatureSettings:
    # The arrivals.
    direct_delay: float = 4.5  # periods after its travel time, by which a late gun has peaked
    shallowest: float = 1.8  # periods: an earlier reflection is one with the direct wave
    unknown_depth: float = 0.1  # wavelengths: a ghost whose first notch lies above the band
    loudest_ringing: float = 30.0  # of the upgoing field over the source's, as multiples add up
    # What is fitted.
    rows: int = 18  # angles, of which
    looks: int = 10  # are independent
    widest: float = 34.0  # degrees: beyond, an array's wavelet is another
    span: float = 75.0  # periods after the first multiple: later ones are too weak to help
    stretch: float = 9.0  # periods of multiples that are judged together
    fade: float = 6.0  # periods over which a window of the fit closes
    edge: float = 1.5  # periods over which one opens
    primary: float = 3.9  # periods that the seabed's own pulse lasts
    instant: float = 0.36  # periods over which the power of one pulse is taken
    local: float = 3.0  # periods over which that of a few is
    level: float = 0.01  # of the spectrum's peak, below which there is taken to be no signal
    sound_band: float = 0.8  # of signal over signal and level, from which a frequency is whole
    notch_band: float = 0.075  # of the spectrum's peak: a notch can be read only within this band
    first_whitening: float = 0.05  # of it: the stabilisation while the multiples are still there
    whitening: float = 0.04  # and once most of them are gone
    first_lag: float = 0.6  # of the best correlation: the gun's own lag, if a bubble's is higher
    own_error: float = 0.03  # of a predicted multiple, however good the filter
    ripple: tuple[float, float, float] = (0.14, 0.033, 0.1)  # cycles: band, trend, whitening
    # The filter.
    advance: float = 3.0  # periods before t = 0: a late gun's inverse comes early
    delay: float = 6.0  # periods after it: the bubble's first echoes; and the latest gun
    margins: tuple[float, float] = (0.9, 1.8)  # periods before the gun's own time: least, wanted
    reach: float = 18.0  # periods each way of the whole filter, which whitens too
    wavelet: tuple[float, float] = (9.0, 13.5)  # periods before and after t = 0 that it describes
    usual_sine: float = 0.3  # of the angle at which the directivity is 1
    steady: tuple[float, ...] = (2.0, 6.0, 6.0)  # holds the directivity at 0 for few angles
    passes: int = 8  # of Gauss-Newton, after which it no longer moves
    overshoot: float = 1.3  # times the energy that a step may leave, as the priors pull on it
    with_seabed: int = 3  # the pass from which the filter is near enough for that prior
    with_echoes: int = 4  # and for that one
    # The priors.
    seabed_cosines: float = 0.12  # below the steepest: angles with much the same coefficient
    seabed_peak: float = 0.4  # of the highest envelope near the onset: more than a side lobe
    quiet_span: float = 4.5  # periods before the seabed that must be quiet
    pulse: float = 1.2  # periods from the peak of the designatured seabed to its foot
    layers_span: float = 10.5  # periods after it that tell how much the layers reflect
    low_peak: float = 0.47  # cycles: of the band in which thin beds reflect little
    quiet: float = 0.01  # of the seabed's amplitude: what noise may leave before it
    low_quiet: float = 0.06  # the same in the low band
    low_layers: float = 0.1  # and what the layers may leave after it there
    yielding: float = 0.3  # of a misfit's power, so that an event which the multiples demand stays
    yielding_before: float = 0.02  # in the water there is no such event
    echo_bands: tuple[float, ...] = (0.4, 0.9)  # edges, in the data's mean frequency
    pruning: float = 2.0  # times its error by which an echo must stand out
    # The verdict.
    least_explained: float = 0.03  # of the late energy: chance explains as much
    rescaling: tuple[float, float] = (0.7, 2.0)  # limits of what the first multiple alone may ask
    error_factor: float = 1.4  # true errors over the formal ones, on thinly bedded models
    trusted: float = 0.15  # the uncertainty up to which a response needs no warning
    alike: float = 0.6  # the misfit up to which two estimates are of one source
    usual_gain: float = 1.25  # by which shots of one strength may seem to differ


SETTINGS = PlaneSignatureSettings()

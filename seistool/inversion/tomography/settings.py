"""The numbers of slope tomography. Times are in periods, and lengths in wavelengths in water."""

from dataclasses import dataclass


@dataclass(frozen=True, eq=False, repr=False)
class PanelSettings:
    longest: tuple[float, float] = (90.0, 45.0)  # record and spread: more would only add cost
    step: float = 0.3  # between midpoints, and half that between offsets: little is aliased
    coarsest: float = 0.5  # that step, at which the band is lowered instead
    samples: int = 12  # to a period, which are read linearly
    band: tuple[float, float] = (0.15, 2.2)  # over the dominant frequency: where each end has faded
    moveout: float = 1.25  # velocity that moves a trace to its offset class, which is near
    edge: float = 1.5  # over which the ends of a common-offset panel fade, or they would smile


@dataclass(frozen=True, eq=False, repr=False)
class MeshSettings:
    samples: int = 8  # of the image, to a period of vertical time
    width: float = 1.5  # between the spline's knots
    layers: tuple[float, float] = (0.6, 0.025)  # vertical time in the first, and its growth by time
    rays: int = 181  # in a fan
    widest: float = 0.94  # sine in the water of its outermost
    steepest: float = 0.97  # sine at which a ray counts as turned back
    fading: tuple[float, float] = (0.85, 0.96)  # sines over which it leaves the migration
    aperture: float = 0.75  # of the spread or the depth, whichever is more: a ray's reach sideways
    headroom: float = 1.0  # of water above the seabed in the image
    near: int = 3  # offset classes in which the seabed is picked
    unaliased: float = 0.33  # a ray's sine times the step, up to which a flat seabed has no alias
    seabed: float = 0.2  # of a column's strongest reflection: the first so strong is the seabed
    precursor: tuple[float, float] = (0.4, 1.0)  # unless it is under this of one so near below
    seabed_width: float = 0.6  # over which its picks are smoothed
    seabed_jump: float = 1.5  # from its neighbours' depth: such a pick is of another event


@dataclass(frozen=True, eq=False, repr=False)
class SlopePickSettings:
    every: int = 2  # columns between gathers
    beside: int = 3  # columns to each side, which are stacked along the dip
    dips: tuple[float, float] = (6.0, 0.5)  # samples per column: the steepest, and the step
    offsets: int = 7  # classes to each side, over which an event is straight
    hop: int = 4  # classes between such windows
    window: int = 6  # samples to each side: a little more than a pulse
    moveouts: tuple[float, float] = (2.0, 0.2)  # samples per class: the steepest, and the step
    coherent: float = 0.35  # least semblance
    opening: float = 0.77  # sine of the widest angle of incidence: beyond, the pulse is stretched
    buried: float = 0.4  # least depth below the seabed
    ending: float = 2.0  # before the record's end, where it fades
    incoherence: float = 4.0  # rise of a slope's ln error as semblance falls from 1 to 0
    faint: float = 1.0  # power of amplitude by which the variance of a faint pick grows
    echo: float = 0.15  # rms reflection coefficient that a multiple's second bounce has at most
    flat: float = 0.03  # residual slope of a flat event: an eighth of a period over its window
    clear: float = 0.7  # semblance that noise does not reach
    fewest: int = 60  # such picks, for a fit
    fewest_classes: int = 7  # of offset, for a slope
    shortest: float = 5.0  # record below the seabed


@dataclass(frozen=True, eq=False, repr=False)
class BedSettings:
    reach: tuple[float, float] = (2.5, 1.5)  # over which picked dips are averaged, in x and z
    most: float = 0.8  # the part of the beds that stay under the dip that is stated
    gentle: float = 9.0  # degrees up to which flat layers under each midpoint do nearly as well
    along: float = 60.0  # length over which a departure from the prior holds along the beds
    across: float = 4.5  # and across them
    bending: float = 3.0  # length under which it is smooth along them


@dataclass(frozen=True, eq=False, repr=False)
class SlopeFitSettings:
    eroded: tuple[float, ...] = (0.6, 1.4, 2.6, 5.0)  # seconds: each start is about a fifth faster
    too_slow: float = 0.08  # usual residual slope at which those are tried
    harder: float = 1.3  # times as many flat events, for which one is taken
    rounds: int = 12  # of migrating, picking and fitting, at most
    flatter: float = 0.01  # part by which a round must add to the flat events
    patience: int = 2  # rounds in a row that may fail to
    steps: int = 2  # of Gauss-Newton in a round, with one factorisation
    largest_step: float = 0.2  # in ln slowness: as far as the linearisation holds
    largest_turn: float = 0.05  # in a ray's sine, likewise
    dip_error: float = 3.0  # of the slope along midpoints, over that along offsets
    miss: float = 3.0  # length that turns a slope's error into the least error of a ray's place
    outlier: float = 0.9  # usual residuals at which a pick counts half
    multiple: float = 1.5  # the same for a faint one that is too slow, whose weight falls faster
    suspect: float = 0.9  # of its weight that a faint one loses in any case
    finest: float = 0.001  # least usual residual, as a sine
    # Picks that count as one, by round: the broad velocity must be right before the fine is let in.
    shared: tuple[float, ...] = (200.0, 60.0, 20.0, 10.0)
    deviation: float = 0.15  # of ln velocity about the usual compaction
    given_deviation: float = 0.08  # and about a trend that the user gives


@dataclass(frozen=True, eq=False, repr=False)
class DetailSettings:
    after: int = 2  # rounds, when the image is near its place
    seabeds: tuple[float, float] = (0.004, 0.6)  # coefficients that leave the scale believable
    widest: float = 0.5  # half offset over depth, up to which gathers are stacked
    clear: tuple[float, float] = (0.4, 1.5)  # after the seabed, whose pulse would pass for beds
    sparse: float = 0.12  # of the image's rms: a fainter event is left out
    turns: int = 150  # of the sparse deconvolution
    lasts: float = 3.0  # deviation of the Gaussian whose trend is left to moveout
    sideways: tuple[float, float] = (0.6, 1.5)  # smoothing along the beds, before and after
    share: float = 0.7  # of a contrast in impedance that is velocity's; Gardner's rule has 0.8


@dataclass(frozen=True, eq=False, repr=False)
class ErrorSettings:
    """Sizes are standard deviations in ln velocity, which add as squares. They are near the
    likeliest for the true errors of four modelled lines."""

    draws: int = 96  # from the posterior, for its deviation
    posterior: float = 1.5  # times that, as picks share more of their errors than is assumed
    unflat: float = 0.19  # where no event is flat, as under faults that the mesh cannot hold
    reach: tuple[float, float] = (4.0, 3.0)  # over which flatness is averaged, in x and z
    unseen: float = 0.15  # where no ray goes, as the beds need not go on as the prior has them
    few_rays: float = 3.5  # to a wavelength, under which that is felt
    sharp: float = 0.5  # of the contrasts that were found nearby, which are blurred or misplaced
    cells: tuple[float, float] = (2.0, 3.0)  # knots and layers that count as nearby
    seabed: float = 0.1  # wavelengths above its pick that may be rock
    density: float = 0.09  # of ln density about Gardner's rule, which is all that gives it
    poor: float = 0.4  # share of flat picks under which the result gets a warning


PANELS, MESH, PICKS, BEDS = PanelSettings(), MeshSettings(), SlopePickSettings(), BedSettings()
FIT, DETAIL, ERRORS = SlopeFitSettings(), DetailSettings(), ErrorSettings()

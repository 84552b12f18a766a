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
    near: int = 3  # offset classes in which the seabed is picked
    headroom: float = 1.0  # of water above it in the image
    seabed: float = 0.35  # of a column's strongest reflection: the first so strong is the seabed
    seabed_width: float = 0.6  # over which its picks are smoothed


@dataclass(frozen=True, eq=False, repr=False)
class SlopePickSettings:
    every: int = 2  # columns between gathers
    beside: int = 3  # columns to each side, which are stacked along the dip
    dips: tuple[float, float] = (6.0, 0.5)  # samples per column: the steepest, and the step
    offsets: int = 5  # classes to each side, over which an event is straight
    hop: int = 3  # classes between such windows
    window: int = 6  # samples to each side: a little more than a pulse
    moveouts: tuple[float, float] = (2.0, 0.2)  # samples per class: the steepest, and the step
    coherent: float = 0.35  # least semblance
    opening: float = 0.77  # sine of the widest angle of incidence: beyond, the pulse is stretched
    buried: float = 0.4  # least depth below the seabed


@dataclass(frozen=True, eq=False, repr=False)
class SlopeFitSettings:
    rounds: int = 10  # of migrating, picking and fitting, at most
    steps: int = 2  # of Gauss-Newton in each
    flatter: float = 0.01  # part by which a round must raise the gathers' semblance
    largest_step: float = 0.2  # in ln slowness: as far as the linearisation holds
    dip_error: float = 3.0  # of the slope along midpoints, over that along offsets
    miss: float = 3.0  # length that turns a slope's error into the least error of a ray's place
    outlier: float = 1.5  # usual residuals at which a pick counts half
    incoherence: float = 4.0
    loud: float = 0.75
    faint: float = 1.0
    far: float = 0.0
    slower: float = 1.0
    power: float = 1.0
    local: float = 0.0
    hinge: float = 0.0
    tail: float = 0.0
    finest: float = 0.002  # least usual residual, as a sine
    shared: tuple[float, ...] = (300.0, 100.0, 30.0, 15.0)  # picks that count as one, by round
    deviation: float = 0.15  # of ln velocity about the usual compaction
    given_deviation: float = 0.08  # and about a trend that the user gives
    along: float = 60.0  # length over which a departure holds along the beds
    across: float = 6.0  # and across them
    bending: float = 3.0  # length under which it is smooth along them
    dip_reach: tuple[float, float] = (2.5, 1.5)  # over which picked dips are averaged, in x and z
    draws: int = 96  # from the posterior, for its deviation


@dataclass(frozen=True, eq=False, repr=False)
class DetailSettings:
    widest: float = 0.5  # half offset over depth, up to which gathers are stacked
    sparseness: float = 0.12
    turns: int = 150
    lasts: float = 4.0
    sideways: float = 1.5
    share: float = 0.7
    trust: float = 1.0


DETAIL = DetailSettings()
PANELS, MESH, PICKS, FIT = PanelSettings(), MeshSettings(), SlopePickSettings(), SlopeFitSettings()

"""The numbers of Marchenko on a line of shots. None is in seconds, metres or hertz.

A gap is the Marchenko window offset, epsilon. A half length is that of the wavelet, from its onset
to its peak. A wavelength is the shortest one, at the top of the band.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class ShotResponseSettings:
    """How the shots become the operator R."""

    sampled_shots: int = 5  # along the line, that set the band and the noise
    fewest_samples: int = 16  # from time 0
    wavelet_floor: float = 0.004  # of its peak amplitude, where the band ends
    least_stabilisation: float = 1e-4  # of its peak power
    ricker_peak: float = 0.37  # of the top frequency, where a Ricker wavelet has fallen to 1%
    faint: float = 0.04  # of a plane wave: an R that returns less is likely scaled wrong
    unaliased: float = 0.6  # of the band, that the spacing should hold at every angle
    fade: int = 12  # samples added to a record, so that its end does not ring
    edge: float = 0.05  # of a stretch, at each end, over which the sum over sources fades out
    far: float = 0.3  # of a band of offsets, over which it fades out
    onset_levels: tuple[float, float] = (1e-4, 1e-2)  # of the greatest power: least and most
    onset_step: int = 24  # sources between those at which the onset is picked
    narrowest_tile: int = 48  # receivers, for a fast GEMM
    cosine_runs: int = 12  # of frequencies, each with its own number of cosines
    spare_cosines: int = 16  # beyond the greatest slowness: a stretch's ends blur its wavenumbers
    sampling: float = 2.25  # samples per shortest period, in a reduced line
    worthwhile: float = 0.85  # of the positions or samples: a reduction that keeps more is skipped


@dataclass(frozen=True)
class ShotSolverSettings:
    """The iteration, and the windows of multiple elimination and of redatuming."""

    most_iterations: int = 24  # products with R
    suspect_gain: float = 1.15  # noise and the ends of a spread lift no eigenvalue so far over 1
    divergent_gain: float = 1.3
    poor_residual: float = 0.05
    damping: float = 0.05  # of GMRES in `refine`, for the waves that R returns whole
    elimination_tolerance: float = 0.008  # the residual at which each output time stops
    compensated_tolerance: float = 0.003  # T-MME reads its result from inside the window
    most_bounces: int = 8  # through R and back, for each output time
    elimination_taper: float = 1.1  # gaps
    time_step: float = 0.75  # gaps between the output times that are solved for
    ringing: float = 3  # gaps for which a band rings before an arrival
    transform_cost: float = 60  # of transforming R, in output times of one field
    shots_per_task: int = 32  # of a fixed spread
    shots_per_stretch: int = 48  # of a banded line, for which its R is transformed once
    focusing_tolerance: float = 0.01  # the residual at which each focal point stops
    focusing_gap: float = 0.78  # half lengths: less clips the arrival, more hides thin layers
    focusing_taper: float = 0.5  # gaps
    early: float = 2.3  # gaps by which the response to an arrival begins before its peak
    closed: float = 2  # gaps after the direct arrival, within which any window has closed
    points_per_stretch: int = 64  # of a banded line
    plane_stretch: float = 2.5  # longest offsets: a task's positions, for plane waves
    angles: tuple[float, ...] = (-18, -12, -6, 0, 6, 12, 18)  # degrees of plane waves, by default
    widest: float = 60  # degrees
    turned: float = 35  # degrees by which dips may turn a plane wave at the top of the band
    slant: float = 1.15  # how much later than the slowest vertical ray a plane wave may arrive


@dataclass(frozen=True)
class DirectArrivalSettings:
    """How a first arrival is modelled, picked and cut out."""

    slab: float = 0.75  # wavelengths per step
    slab_parts: int = 16  # depths at which a slab's slowness is averaged
    merged_slabs: int = 4  # equal ones in one step, as far as the absorbing margin allows
    margin: float = 8  # wavelengths that absorb on each side
    absorption: float = 40  # nepers per width of the margin, at its outer edge
    aliased: float = 0.25  # of the subdivision of x: only the widest angles at the very top
    critical: tuple[float, float] = (0.7, 0.9)  # sines between which a plane source fades out
    reference_ratio: float = 1.12  # between neighbouring reference velocities
    damping: float = 2.0  # nepers over a transform
    pick: float = 0.4  # of the envelope: on its flank, a weak first branch still counts
    live: float = 0.02  # of the strongest trace: a weaker one shows no arrival
    head: float = 2.5  # half lengths that an arrival may begin before its peak
    tail: float = 4  # half lengths that it may last after
    later_energy: float = 0.05  # of a record's: more than that outside the arrival is other events


@dataclass(frozen=True)
class ShotImageSettings:
    """Imaging, point by point and from plane waves."""

    depth_samples: float = 3.5  # per wavelength, by default
    wavelet_floor: float = 0.03  # of its peak amplitude, beyond which it adds nothing
    angles: tuple[float, float] = (25, 55)  # degrees from the vertical, over which waves fade out
    aperture: float = 1.4  # of a point's height: how far to the side it is heard
    fresnel: float = 5  # wavelengths more, which count for shallow points
    aperture_fade: float = 0.3  # its outer part
    zones: int = 4  # of depth, each with R cut to its own times and positions
    neighbours: int = 24  # positions, within which columns are solved together
    block: int = 32  # points that are solved together
    columns_per_task: int = 96
    after: float = 3  # gaps of record beyond the last echo of plane waves
    padding: float = 1.25  # of their record, in a transform
    damping: float = 1e-3  # nepers over that: only enough to make evanescent waves decay
    dim: float = 0.3  # of a level's usual illumination: the least that is divided by


RESPONSE, SOLVER = ShotResponseSettings(), ShotSolverSettings()
ARRIVAL, IMAGE = DirectArrivalSettings(), ShotImageSettings()

"""The numbers of the fit to the moveout.

What serves the method is counted in cells, of about a fifth of the wavelet's period, or in periods.
What is said of rock is absolute.
"""

from dataclasses import dataclass


@dataclass(frozen=True, eq=False, repr=False)
class MoveoutSettings:
    angles: tuple[int, int] = (3, 64)  # the fewest that show moveout, and the most that add to it
    widest: float = 0.8  # sine at the receivers: rock turns wider waves back
    narrowest: float = 0.04  # range of the squared sine for a low band: 0 to 12 degrees
    shortest: int = 32  # samples after t = 0
    top_level: float = 0.035  # of the wavelet's peak, where the band ends; half its period: a cell
    most_cells: int = 480  # the cost goes with their cube
    margin: int = 26  # cells of silence on both sides, for half a window of `normal`
    fade: float = 12.0  # cells over which processing ends a record
    record_end: tuple[float, float] = (2.0, 5.0)  # periods that a slant stack loses, and tapers
    steepest: float = 0.9  # sine in the rock at which a wave has lost its weight
    turned: float = 0.92  # at which it counts as turned back
    held: float = 0.94  # at which the model holds it, to stay finite
    far_end: tuple[float, float] = (0.95, 0.25)  # of the spread: what is of use, and its taper
    layer: int = 6  # cells of one velocity in the scan: about a period
    speeds: tuple[float, float, float] = (-0.2, 1.35, 0.035)  # its range of ln(c / c0)
    state: float = 0.003  # step in ln of the rms velocity between its paths: well within a cycle
    most_paths: int = 120  # that are kept from layer to layer
    coherence: float = 8.0  # what a flat, loud layer earns a path, against these costs:
    slow: float = 0.2  # of rock that is one deviation slower than expected, as multiples are
    fast: float = 0.1  # of faster rock, and this grows only as a logarithm
    change: float = 0.12  # the usual step in ln c between layers
    # Each round's widest sine in the rock, and least noise: they relax so that no cycle is skipped.
    sines: tuple[float, ...] = (0.65, 0.75, 0.85, 1.0, 1.0, 1.0, 1.0)
    least_noise: tuple[float, ...] = (0.3, 0.15, 0.08, 0.04, 0.02, 0.01, 0.01)
    most_more: int = 7  # rounds like the last, while a clear record's earth still moves
    settled: float = 0.006  # rms change of ln c in a round that ends them
    largest_step: float = 0.35  # in ln c, or in a flaw: as far as the linearisation holds
    noise_reach: float = 7.0  # cells over which a residual is averaged
    quietest: float = 0.02  # part of its strongest power that every frequency is given
    decay: float = 20.0  # periods, over which that flaw is counted
    good: float = 0.09  # misfit below which the multiples are fitted, and so tell the scale
    poor: float = 0.25  # misfit of a record that no earth fits
    bad: float = 0.6  # misfit that gets a warning
    clear: float = 0.1  # the misfit below which a record would show any bed
    half_space: int = 16  # cells that must reflect nothing, for rock to count as one
    trusted: float = 0.08  # the misfit at which the data counts half in what the prior learns
    reaches: tuple[float, ...] = (10.0, 10.0, 0.4)  # cells that share the strength of each scale
    firmness: tuple[float, ...] = (0.25, 0.25, 0.2)  # data per cell that it takes to change that
    resolution: float = 0.9  # cells: the deviation of the Gaussian under which errors are stated


@dataclass(frozen=True, eq=False, repr=False)
class RockSettings:
    """Seconds are two-way, below the seabed. Sizes are standard deviations in ln."""

    seabed: float = 0.3  # its usual reflection coefficient
    seabeds: tuple[float, float] = (0.004, 0.75)  # those that leave a scale believable
    compaction: tuple[float, float, float] = (1.12, 2800.0, 3.6)  # top over c0, m/s gained, seconds
    trend: float = 0.2  # of velocity about that
    given_trend: float = 0.08  # and about a trend that the user gives
    trend_lasts: float = 0.8  # s over which such a departure holds
    trend_builds: float = 0.5  # s over which it grows: the seabed is better known
    gardner: float = 0.25  # d ln rho / d ln c
    density: float = 0.03  # of its trend about that rule
    soft: float = 0.3  # s in which mud compacts
    thicknesses: tuple[float, float] = (0.025, 0.35)  # s, of members and formations
    velocities: tuple[float, ...] = (0.03, 0.025, 0.06)  # of beds, members and formations
    densities: tuple[float, ...] = (0.015, 0.012, 0.025)  # the same, beyond Gardner's rule
    faintest: float = 0.003  # of the impedance of bedded rock: less is a half-space
    unmodelled: tuple[float, float] = (0.004, 0.01)  # of velocity and density within a cell
    unseen: tuple[float, float] = (0.3, 0.12)  # the same far below the record
    downwards: float = 300.0  # m below the record over which rock becomes unknown
    sideways: float = 600.0  # and beyond the last CMP
    unseen_sideways: float = 0.12  # of either property far beyond the last CMP
    seabed_dip: float = 0.35  # sine, at most: a steeper one is a wrong pick
    layer_dip: float = 0.5  # slope, at most: a steeper one is a wrong tie


@dataclass(frozen=True, eq=False, repr=False)
class TieSettings:
    neighbours: int = 3  # on each side, whose scans start a fit: one alone may follow a multiple
    shift: float = 12.0  # cells by which a layer may move between two CMPs
    low_band: float = 2.5  # cells: what is smoother comes from moveout, and is averaged
    reach: float = 0.35  # of the depth: the deviation of that average, as of the offsets used
    widest: float = 7.0  # wavelengths in water, beyond which it blurs more than it steadies


MOVEOUT, ROCK, TIE = MoveoutSettings(), RockSettings(), TieSettings()

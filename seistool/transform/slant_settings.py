"""The numbers of the tau-p transform. Periods and wavelengths are those of `pulse_period`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SlantStackSettings:
    above_pulse: float = 0.1  # of the energy lies above the frequency that gives the period
    pulse_cycles: float = 1.5  # of that frequency, in about one dominant period
    # The spread
    faint: float = 0.3  # of the neighbours' amplitude, under which a channel is dead
    coincident: float = 0.09  # group intervals, within which traces are averaged
    rounding: float = 0.51  # metres by which a regular spread may stray: the offset word is whole
    most_rounding: float = 0.2  # group intervals, beyond which that is no rounding
    uneven: float = 0.06  # group intervals off the grid, beyond which all traces are rebuilt
    near_gap: float = 2.0  # group intervals to the source, from which there is a near-offset gap
    wide_hole: float = 8.0  # group intervals, beyond which a hole fills badly
    widest_hole: float = 100.0  # group intervals, beyond which the offsets must be wrong
    # Its tapers. Plane waves on disk carry them, and the inverse undoes them by these numbers.
    tapered: float = 0.3  # of the spread
    record_fade: float = 0.1  # of the record
    longest_fade: float = 0.2  # seconds
    least_taper: float = 0.1  # below which undoing it would lift only noise
    usual_earth: float = 1.3  # its velocity over the water's, for where a plane wave comes back
    below_seabed: float = 1.35  # the same without the water layer
    # The first reflection and the direct wave
    rise: float = 0.45  # periods from the first reflection's onset to its peak
    wide_gap: float = 24.0  # degrees of it in the near-offset gap, from which the fill is in doubt
    widest_gap: float = 45.0  # degrees, from which the fill fails
    usual_gap: float = 10.0  # wavelengths: the most that a streamer leaves
    direct_wave: float = 1.5  # periods for which it lasts, with its ghost
    mute_ramp: float = 0.9  # periods
    near_field: float = 3.0  # wavelengths within which it is no sum of smooth events
    # Rebuilding on a fine grid
    lost: float = 3e-4  # of the energy, above the highest frequency that must not alias
    lost_if_quick: float = 0.03  # the same for a spread that is summed as it is
    quick_cycles: float = 0.8  # from trace to trace, up to which it is
    rough_cycles: float = 1.0  # the same for a prediction that adaptive subtraction will correct
    headroom: float = 1.3  # over the highest frequency, for the leakage of short windows
    earliest_gain: float = 3.0  # periods, before which the gain for spreading is level
    blend: int = 7  # traces over which the fine grid gives way to the recorded one
    # A point source's steep waves, whose sums are kept to a few Fresnel zones
    steep_step: float = 0.07  # between the sines of the three angles that get an aperture
    fresnel: tuple[float, float] = (1.9, 4.9)  # its fade, in velocity * sqrt(period * time)
    earliest_zone: float = 1.5  # periods, before which the zone shrinks no further
    # The inverse
    fastest: float = 5000.0  # m/s in rock: bounds the offset at which a plane wave comes back
    edge: float = 20.0  # degrees over which the waves fade beyond their range, so as not to ring
    # The dense fan
    widest_angle: float = 76.0  # degrees, beyond which little energy returns
    fan_fade: float = 14.0  # degrees
    fewest_waves: int = 48
    lost_in_fan: float = 0.015  # of the energy, which may alias between its waves
    fan_reach: float = 2.2  # spreads: multiples reach twice as far, and must not wrap into it
    fan_return: tuple[float, float] = (1.3, 1.8)  # spreads: a wave that returns there fades


SETTINGS = SlantStackSettings()

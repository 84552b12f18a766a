"""The numbers of a line's equalisation. Gains are natural logarithms, and times are in periods."""

from dataclasses import dataclass


@dataclass(frozen=True)
class GlimpseSettings:
    band: tuple[float, float] = (0.3, 2.4)  # of the dominant frequency: above swell, below hiss
    white: float = 0.05  # of the dominant power, under which the spectrum is not evened out
    per_period: int = 6  # samples
    fade: float = 2.0  # periods at the record's end, where swell would leak into the band


@dataclass(frozen=True)
class LinkSettings:
    channels: int = 24  # that two shots are compared on, from all along the cable
    direct_wave: float = 3.0  # periods after its arrival, which are left out
    alike: float = 0.45  # the correlation from which two shots show one earth
    sure: float = 0.72  # the correlation that no wrong lag or sign reaches
    turned: float = 1.15  # times the best likeness of one sign, which the other sign must have
    farthest: float = 4.5  # shot intervals: shots farther apart are not compared
    local: float = 0.5  # periods over which a power is local


@dataclass(frozen=True)
class ArrivalSettings:
    aperture: float = 4.0  # wavelengths of cable over which the direct wave is found, and
    longest: float = 14.0  # followed, as far as it stays clear of the seabed's reflection
    fewest: int = 5  # channels
    most: int = 48  # channels
    near_field: float = 0.8  # wavelengths, within which the source is no point
    clear: float = 2.2  # periods by which it must lead that reflection
    window: tuple[float, float] = (-1.5, 1.0)  # periods about its peak
    coherent: float = 0.7  # semblance
    first: float = 0.15  # of the strongest coherent power, from which an event may be the first
    alike: float = 0.85  # correlation with the line's usual direct wave
    drift: float = 0.4  # periods along the cable, as a wrong velocity of the water gives
    misses: tuple[float, float] = (0.12, 0.04)  # of the usual decay and times, in one shot
    most_shots: float = 0.6  # that must show it
    hiss: float = 1e-6  # of a trace's power: under that, zeros may be a modelled record's silence
    onset: float = 0.2  # of its peak amplitude
    on_time: tuple[float, float] = (-0.5, 1.0)  # the earliest peak and the latest onset, periods
    seas: tuple[float, float] = (1400.0, 1570.0)  # m/s: from cold fresh water to the Red Sea


@dataclass(frozen=True)
class EqualisationSettings:
    block: float = 1.0  # periods over which a power is summed
    after_seabed: float = 6.0  # periods over which the reflections come to count for those gains
    above_noise: float = 30.0  # times its power, at which a time counts half for them
    # A gain, and periods of delay.
    slight: tuple[float, float] = (0.03, 0.012)  # which costs SRME nothing, and may be geology
    sudden: tuple[float, float] = (0.35, 0.2)  # from shot to shot, which no geology makes
    outlier: float = 5.0  # standard deviations


@dataclass(frozen=True)
class HeaderSettings:
    sure: float = 2.5  # standard deviations
    least_shift: float = 0.14  # wavelengths in the offsets: absorption alone may suggest less
    least_power: float = 0.4  # of time, in a gain
    least_scatter: float = 0.01  # in the direct wave's amplitudes, however smooth they seem
    by_chance: float = 1.5  # of the channels' scatter: the most by which their trend can be off
    noise_band: float = 2.8  # times the dominant frequency, above which there is only noise
    nudge: float = 0.02  # group intervals: off the grid, and of no effect on the multiples
    helps: float = 0.1  # the part more that the multiples must explain, under a correction
    harms: float = 0.03  # the part less that they may for time zero, which a signature can absorb


GLIMPSE, LINK, ARRIVAL = GlimpseSettings(), LinkSettings(), ArrivalSettings()
EQUALISATION, HEADERS = EqualisationSettings(), HeaderSettings()

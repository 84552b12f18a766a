"""The numbers by which a shot's faults are found. Swell and hum are absolute, in Hz and seconds;
the rest is in samples, or in the dominant period and its wavelength in water."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SpikeSettings:
    longest: int = 4  # samples in one spike
    passes: int = 8  # each takes the larger of two spikes that lie close together
    stands_out: tuple[float, float] = (5, 10)  # over its own trace's roughness, or its neighbours'
    alone: tuple[float, float] = (4, 12)  # over its neighbours': inside a trace, and at an end
    loud: tuple[float, float, float] = (5, 20, 40)  # times the rms: if alone, if not, if crowded
    unexplained: tuple[float, float] = (0.003, 0.1)  # least and most roughness that a fit may leave
    glitch: float = 0.01  # the same for one sample, which telemetry may spoil on many channels
    crowded: float = 0.6  # the same beside another spike


@dataclass(frozen=True)
class SwellSettings:
    corners: tuple[float, float] = (1.5, 9.0)  # Hz: the lowest and highest low cut
    peaks_below: tuple[float, float] = (5.0, 3.0)  # Hz; the second if the signal starts below 5
    smoothing: float = 0.25  # Hz on either side
    hump: float = 4.0  # its power over that of the valley beside it
    by_chance: float = 8.0  # how much higher it must be if one trace alone has it
    valley: tuple[float, float] = (1.5, 3.0)  # over the least power: where it begins and ends
    unlike: float = 1.5  # the power of second differences along the cable; 6 for pure noise
    negligible: float = 1e-6  # of a trace's energy
    start: int = 8  # samples in which nothing of the source has arrived
    early: float = 0.02  # of the low band's power, which swell has there
    order: int = 20  # of the filter's power spectrum
    window: int = 24  # cycles of the corner frequency


@dataclass(frozen=True)
class HumSettings:
    lowest: float = 12.0  # Hz, above the swell
    block: float = 0.064  # seconds: three or four cycles of the mains
    shortest: float = 0.8  # seconds in which a tone can be told from a resonance
    by_chance: float = 0.2  # seconds: over the record's length, what a resonance may explain
    neighbourhood: float = 3.0  # Hz on either side of a peak
    height: tuple[float, float] = (2.5, 4.0)  # over that, in the mean spectrum or the greatest
    least: float = 0.02  # of a balanced trace, at which a tone stands clear of its noise
    steady: float = 0.87  # of a drifting tone's fit, which a steady one must reach
    clear: float = 0.65  # of the weighted energy of one trace
    faint: float = 0.04  # the same of most traces
    loudest: float = 2.5  # over a trace's quiet moments, which hold the tone too
    negligible: float = 2e-4  # of a trace's energy
    most: int = 8  # tones


@dataclass(frozen=True)
class ChannelSettings:
    water: float = 1490.0  # m/s, unless the shot declares it
    slowest: float = 0.94  # of that: the least speed of any wave along the cable
    nominal_spread: tuple[float, float] = (4.0, 0.5)  # wavelengths: gap and interval, if unknown
    fewest: int = 8  # channels, and
    shortest: float = 12.0  # periods, under which nothing can be told
    block: float = 1.5  # periods over which power is measured
    near: float = 1.2  # wavelengths within which the direct wave differs between neighbours
    near_channels: float = 3.5  # the same in group intervals
    early: float = 14.0  # periods for which it would outweigh the rest
    bubble: float = 19.0  # the same beside the source, where its bubble counts too
    direct_wave: tuple[float, float] = (-1.8, 3.6)  # periods about its arrival
    direct_faded: float = 10.6  # periods, by when its ghost has all but cancelled it
    unreached: float = 6.0  # periods before the record's end, after which little can arrive
    # Ratios of energy
    jump: float = 3.0  # the most by which a wavefield changes from one channel to the next
    faint: float = 0.1  # below which a channel is dead
    wrong_gain: float = 6.0  # from which one that is like its neighbours is rescaled
    slack: float = 0.1  # in the logarithm, for each bad channel between two that are compared
    steady: float = 8.0  # the most by which the loudest moment of noise exceeds its usual one
    # Correlations
    related: float = 0.35  # below which even sound channels tell nothing of each other
    unlike: float = 0.55  # of what is usual nearby: a bad channel
    alike: float = 0.8  # of it: surely the same wavefield
    nearby: int = 12  # channels on either side
    # Polarity: evidence is about 1 for neighbours of one sign, and -1 for a reversal
    nearness: tuple[int, ...] = (5, 4, 3, 2, 1, 1)  # of pairs 1 to 6 away, as the dips persist
    long_waves: float = 0.7  # the weight of frequencies that no dip can turn
    dips: float = 1.3  # the weight of the likeness to nearby pairs
    benefit: float = 0.15  # of the doubt, since most channels are wired rightly
    clear: float = 0.3  # evidence that decides; half as much across a gap
    minority: float = 0.4  # the price of calling every channel reversed
    # Clipping and rebuilding
    loud: float = 0.3  # of the shot's peak: a weaker channel reaches no limit
    most_at_limit: int = 4  # samples, by chance
    neighbours: int = 5  # on each side of a channel that is rebuilt
    longest_run: tuple[int, int] = (12, 4)  # channels that can be: inside the cable, and at an end
    longest_burst: float = 0.4  # of a trace, beyond which all of it is replaced


SPIKES, SWELL, HUM, CHANNELS = SpikeSettings(), SwellSettings(), HumSettings(), ChannelSettings()

"""The numbers of the single-channel method. Periods and wavelengths are the dominant ones."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SingleChannelSettings:
    cycle: float = 7.5  # samples a period, which hold all the band
    # The arrivals.
    direct: tuple[float, float] = (4.5, 1.5)  # periods by which it peaks; for which it rings on
    bubble: float = 5.0  # periods in which a bubble follows a stronger pulse
    rise: float = 2.0  # of the power over that time, which only a reflection brings
    strong: float = 0.25  # of the greatest amplitude, after the gain: a reflection, and no noise
    foot: float = 0.02  # of its power, at which it starts
    lead: float = 0.3  # periods before that, from which a mute is open
    steady: float = 0.5  # of a direct wave's power, which all traces share
    better: float = 1.5  # times, by which one reading of the first arrival must predict to win
    lags: tuple[float, float] = (5.0, 40.0)  # periods: of a prediction's delay; of chance likeness
    sure: float = 2.4  # times that chance likeness
    # The prediction.
    rock: tuple[float, float] = (1.05, 450.0)  # times the water's velocity; m/s more each second
    aperture: float = 0.7  # offset over the water's path, beyond which no leg counts
    legs: int = 36  # offsets that are summed, at the most
    step: tuple[float, float] = (0.5, 0.4)  # between them: least wavelengths; most Fresnel zones
    unaliased: tuple[float, float] = (0.5, 0.95)  # cycles from one to the next, over which it fades
    margin: int = 24  # traces by which a stretch's ends are continued
    simpler: float = 0.15  # more than each trace alone removes, which the neighbours must add
    guesses: tuple[float, ...] = (1 / 8, 1 / 4, 1 / 2, 1)  # wavelengths between unplaced traces
    # The subtraction.
    reach: tuple[float, float] = (5.0, 6.0)  # periods early and late, of the inverse wavelet
    beyond: float = 7.0  # periods of zeros after the record, into which it may look
    focus: float = 10.0  # periods after the first multiple, from which later ones count for less
    window: float = 3.0  # periods over which an adaptive filter holds
    traces: float = 4.0  # and traces
    rough: float = 0.25  # of the prediction's energy: if the neighbours change more, the earth is
    trust: tuple[float, float] = (0.4, 1.2)  # the correction to expect: over plain earth, and rough
    looks: tuple[float, float] = (2.0, 5.0)  # independent traces in that width, likewise


SETTINGS = SingleChannelSettings()

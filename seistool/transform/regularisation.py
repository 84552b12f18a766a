"""The numbers of the steps that make a streamer's shots a regular line."""

from dataclasses import dataclass


@dataclass(frozen=True)
class RegularisationSettings:
    # The sampling.
    missing: float = 1e-3  # of the energy, above the band that is worked in
    aliased: float = 1.3  # times the unaliased spacing: little is left at the top, less if grazing
    near_field: int = 3  # positions from the source, within which the field is not that of waves
    padding: float = 1.3  # of the record, in a transform
    damping: float = 3.8  # over the padded record: a multiple that wraps around keeps 2%
    continued: float = 1.4  # periods after the record, so that its end does not ring
    ending: float = 4.0  # periods of a record that fade: a cut rings once its ghosts are gone
    sinc_reach: int = 8  # positions on either side, from which a place between them is read
    block: int = 80  # positions that are made at once

    # Along the cable.
    usable: float = 0.8  # of the wavenumbers that the groups sample
    cable_noise: float = 1e-4  # of the power, which keeps uneven groups from ringing
    bend: float = 7.7  # wavelengths of offset, over which the arrivals come to travel outwards
    aliased_groups: float = 0.9  # wavelengths between groups, from which that is the seabed's
    section: int = 5  # groups on either side, that show the interval of a cable's section
    coarser: float = 1.4  # times the finest interval, from which a section is another
    lenders: int = 3  # shots on either side, which stand in for a dead channel
    before_seabed: float = 2.0  # periods: a pick may be of the peak, and the wavelet starts sooner
    earliest: float = 0.57  # periods of travel, before which a point source's gain stays level

    # Between the shots.
    neighbours: int = 8  # shots from which others are made
    stride: int = 4  # intervals that one set of neighbours serves: the middle half
    widest: float = 5.0  # shot intervals: no slope is read across a longer gap
    bridged: float = 0.6  # spreads: nothing is made up within a longer one still
    window: float = 7.0  # periods, and
    window_offsets: int = 64  # traces, within which events are plane
    learning: tuple[int, int] = (3, 5)  # passes, and frequencies in each, that learn the slopes
    shot_noise: float = 1e-2  # of the power
    floor: float = 3e-3  # of the prior, so that no slope is ruled out for good

    # The near-offset gap.
    known: int = 8  # traces of a CMP gather, two positions apart
    hop: tuple[float, float] = (2.1, 0.06)  # periods between windows, and records at most
    gap_learning: tuple[int, int] = (3, 4)  # passes, and frequencies in each
    shared: float = 2.5  # midpoints over which powers hold: a Gaussian's deviation
    gap_noise: float = 1e-3  # of the power, at least
    wavelet: float = 0.44  # of the source's ringing, over which its spectrum is estimated
    white: float = 1e-3  # the floor of that spectrum's power


SETTINGS = RegularisationSettings()

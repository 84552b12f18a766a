"""The numbers of the migration. Periods are dominant ones, and wavelengths are those in water."""

from dataclasses import dataclass


@dataclass(frozen=True)
class MigrationSettings:
    # The band and the mesh
    missing: float = 0.002  # of the energy, which may lie above the top of the band
    widest_band: float = 4  # dominant frequencies, above which there is taken to be only noise
    flank: float = 0.3  # of the top frequency: the fade above it
    trace_samples: int = 32  # in a period, so that the nearest sample will do
    ending: float = 1.5  # periods over which a record fades out
    column: float = 0.2  # wavelengths between image traces, at most: they hold a dip of 60 degrees
    cell: float = 0.4  # wavelengths, at most, across which a wavefront is taken to be plane
    cell_samples: int = 4  # of depth in a cell, which make it about square
    node_cells: int = 2  # between the surface points whose Green's functions are tabulated
    aperture: float = 2.5  # of the greatest depth: how far to the side a dip of 68 degrees echoes
    tile: int = 32  # cells in a task, whose tables stay in the cache
    block: int = 8  # surface points that are carried down together

    # The Green's functions
    band: tuple[float, float] = (0.4, 1.55)  # dominant frequencies
    window: float = 12  # periods after which a wave repeats, and within which the strongest counts
    early: float = 0.2  # the part of that window which lies before the first arrival
    pick_samples: int = 40  # in the window
    damping: float = 0.5  # nepers over the window, which make grazing waves regular
    grazing: tuple[float, float] = (72, 88)  # degrees from the vertical, over which a wave fades

    # The sum
    angles: tuple[float, float] = (10, 35)  # degrees beyond the near offset's: the mute's taper
    obliquity: float = 0.5  # the image weighs by about this power of the angle's cosine
    steepest: tuple[float, float] = (45, 55)  # degrees of the near offset, over which all is muted
    dips: int = 45  # classes from -90 to 90 degrees, each with its own illumination
    dip_smoothing: float = 2  # classes
    dim_dip: float = 0.3  # of the best-lit dip's illumination: a dimmer one is left weak
    shadow: float = 0.25  # of the illumination of flat layers: a dimmer point is left weak
    line_end: float = 1.5  # wavelengths over which the outermost shots and receivers fade in
    gap: float = 2  # usual intervals: the most of the line that one shot stands for

    # The gathers
    gather_cells: int = 4  # from one to the next
    offsets: int = 24  # classes, at most
    gentle: float = 12  # degrees of dip, which must all be lit or the line's end bends an event
    well_lit: float = 0.5  # of the illumination of flat layers


@dataclass(frozen=True)
class FlatnessSettings:
    errors: float = 0.2  # the largest that is scanned for, as a part of the velocity
    trials: int = 81
    samples: int = 12  # in a period
    window: float = 4  # periods
    widest: float = 38  # degrees, beyond which the phase of a reflection may turn
    fewest: int = 3  # offsets
    leverage: float = 1.2  # periods of moveout at the far offset: 10% off then gives a quarter
    coherent: float = 0.5  # the semblance from which a window holds an event
    faint: float = 0.03  # of a gather's strongest event, in amplitude: below it are side lobes
    weak: float = 0.2  # of its second strongest event: below it may be internal multiples
    tolerance: float = 0.02  # of the velocity, within which a gather counts as flat
    levels: int = 3  # of depth, that are judged apart
    stretch: float = 0.4  # spread lengths of the line that are judged together
    votes: int = 3  # events, without which a part is not judged
    turnout: float = 0.6  # nor without so many for each of its gathers
    majority: float = 0.5  # of those, by which one sign must lead the other


MIGRATION = MigrationSettings()
FLATNESS = FlatnessSettings()

"""The input of the fit to the moveout: checked once, and what to say of its outcome."""

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.gather import Gather
from seistool.inversion.moveout.profile import Profile
from seistool.inversion.moveout.record import PlaneWaves
from seistool.stages import checks, declared_wavelet
from seistool.survey.origin import origin_of
from seistool.transform.spread import average_repeats

KINDS = ("reflection", "primaries", "reflectivity")
FEWEST_ANGLES = 3
_MOST_ANGLES = 64
_WIDEST = 0.8  # sine at the receivers: rock turns wider waves back
_NARROWEST = 0.04  # range of the squared sine: from 0 to 12 degrees
_SHORTEST = 32  # samples after t = 0
_POOR = 60  # per cent


def check(gather: Gather) -> None:
    """Require a kind that has no ghosts and no surface multiples, along time."""
    remedy = "pass it through `seistool demultiple --emit reflection`, or plane waves through "
    remedy += "`seistool decompose --emit reflection`"
    if checks.kind(gather, KINDS, remedy) == "primaries" and gather.description.removed:
        raise SeistoolError(
            "the primaries of `demultiple` keep their ghosts and the source's wavelet",
            "give its --emit reflection",
        )
    checks.time_axis(gather)
    if np.count_nonzero(gather.positions > 0) < _SHORTEST:
        raise SeistoolError(
            f"the record has fewer than {_SHORTEST} samples after t = 0", "give a longer one"
        )


def usable(gather: Gather) -> np.ndarray:
    """Which plane waves can show moveout."""
    return ~gather.dead & (np.abs(gather.slowness) * checks.c0(gather) < _WIDEST)


def angle_count(gather: Gather) -> int:
    return len(np.unique(np.abs(gather.slowness[usable(gather)])))


def has_moveout(gather: Gather) -> bool:
    """Whether the angles are many and wide enough for a low band that needs no error bar."""
    squares = (gather.slowness[usable(gather)] * checks.c0(gather)) ** 2
    is_long = np.count_nonzero(gather.positions > 0) >= _SHORTEST
    return bool(is_long and angle_count(gather) >= FEWEST_ANGLES and np.ptp(squares) >= _NARROWEST)


def plane_waves(gather: Gather) -> PlaneWaves:
    """The usable traces of a gather that has some, with those of one angle averaged."""
    live = gather.select(usable(gather))
    traces, slowness = average_repeats(live.samples, live.slowness, 0)
    if len(slowness) > _MOST_ANGLES:
        report.note(f"{_MOST_ANGLES} evenly spaced angles of each gather are fitted")
        rows = np.linspace(0, len(slowness) - 1, _MOST_ANGLES).round().astype(int)
        traces, slowness = traces[rows], slowness[rows]
    origin = origin_of(live)
    offsets = origin.offsets if origin else None
    spread = (0.0, np.inf) if offsets is None else (np.abs(offsets).min(), np.abs(offsets).max())
    return described(live, traces, slowness, spread)


def described(
    gather: Gather, traces: np.ndarray, slowness: np.ndarray, offsets: tuple[float, float]
) -> PlaneWaves:
    """Plane waves with the axis, wavelet, kind and water of a gather."""
    kind = gather.description.kind
    return PlaneWaves(
        traces,
        slowness,
        gather.axis.interval,
        gather.axis.start,
        declared_wavelet.of(gather),
        checks.c0(gather),
        checks.rho0(gather),
        float(np.median(gather.receiver_depth)),
        has_multiples=kind == "reflection",
        has_transmission_loss=kind != "reflectivity",
        offsets=offsets,
    )


def report_fit(profile: Profile) -> None:
    """Say how well an earth explains its gather, and what it made of the scale."""
    misfit = round(100 * profile.misfit, 1)
    report.measure("the seabed is at {} m", round(profile.seabed))
    report.measure("the earth found leaves a misfit of {}%", misfit)
    if misfit > _POOR:
        report.measure(
            "a misfit of {}% is poor: check the wavelet, and that the multiples are gone",
            misfit,
            warning=True,
        )
    report.count(
        "the seabed is softer than water in {} gathers: if that is not so, reverse the polarity "
        "with --scale=-1",
        int(profile.values[:, :3].sum(axis=0).mean() < np.log(profile.water).sum() - 0.05),
    )
    if not 0.85 < profile.scale < 1.18:
        report.measure(
            "the amplitudes seem to be {} times the reflection coefficients, and were fitted so",
            float(f"{profile.scale:.2g}"),
            warning=True,
        )

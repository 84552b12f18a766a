"""How a modelled earth is recorded."""

from dataclasses import dataclass, field

import numpy as np

from seistool.errors import SeistoolError
from seistool.modelling.faults import Faults, FaultyLine
from seistool.runtime import limits


@dataclass(frozen=True)
class ModelSurvey:
    """How an earth is recorded: metres, seconds, and degrees at the receivers.

    It has plane waves at `angles`, unless it has `receivers`, which stay where they are, or
    `offsets`, which move with the `sources`.
    """

    source_depth: float = 10.0
    receiver_depth: float = 0.0
    angles: tuple[float, ...] = (0.0,)
    wavelet: str = "ricker:20"
    dt: float = 0.004
    samples: int = 1024
    noise: float = 0.0
    """The rms of white noise, as a part of each trace's rms; for `pz` and `pressure`, of that
    of the upgoing wave. For shots it is a part of the rms of all echoes in the shot."""
    seed: int = 0
    offsets: tuple[float, ...] = ()
    sources: tuple[float, ...] = ()
    receivers: tuple[float, ...] = ()
    source: str = "line"
    """One of line, point and monopole, as `modelling.shots` defines them."""
    grid_spacing: float = 0.0
    """Of the finite differences; 0 lets the wavelet and the lowest velocity choose it."""
    defaulted: tuple[str, ...] = field(default=(), compare=False)
    """The keys that neither a model file nor its options gave."""
    aperture: float = 0.0
    """Metres of a 2D earth that a shot sees beyond its spread; 0 is all that could echo."""
    faults: Faults | None = None
    """Of a line as it is shot. `seed` draws them."""

    def __post_init__(self) -> None:
        limits.check("samples", self.samples, limits.SAMPLES, "shorten the record")
        for name, is_valid, wanted in (
            ("source_depth", 0 <= self.source_depth <= 1e7, "metres below the surface"),
            ("receiver_depth", 0 <= self.receiver_depth <= 1e7, "metres below the surface"),
            ("angles", bool(self.angles) and np.abs(self.angles).max() < 90, "degrees below 90"),
            ("dt", 1e-7 <= self.dt < 1, "a positive interval in seconds"),
            ("samples", self.samples >= 2, "at least 2"),
            ("noise", 0 <= self.noise <= 1e6, "a fraction, such as 0.02"),
            ("seed", self.seed >= 0, "a whole number from 0"),
            ("source", self.source in ("line", "point", "monopole"), "line, point or monopole"),
            ("grid_spacing", self.grid_spacing == 0 or 1e-3 <= self.grid_spacing <= 1e5, "metres"),
            ("aperture", 0 <= self.aperture < 1e8, "metres"),
            *(
                (name, np.abs(getattr(self, name)).max(initial=0) < 1e8, "metres")
                for name in ("offsets", "sources", "receivers")
            ),
        ):
            if not is_valid:
                shown = str(getattr(self, name))[:60]
                raise SeistoolError(f"{name} = {shown} is impossible", f"give {wanted}")
        spreads = bool(self.offsets) + bool(self.receivers)
        if spreads > 1 or (bool(self.sources) != bool(self.receivers) and not self.offsets):
            raise SeistoolError(
                "the survey's sources, receivers and offsets do not go together",
                "give sources with either receivers or offsets, or offsets alone for one shot",
            )
        if self.faults and not spreads:
            raise SeistoolError("faults are those of shots", "give offsets, or leave them out")

    @property
    def has_shots(self) -> bool:
        return bool(self.offsets or self.receivers)


def sources_of(survey: ModelSurvey) -> np.ndarray:
    return np.array(survey.sources or (0.0,))


def receivers_of(survey: ModelSurvey, source: float) -> np.ndarray:
    """The x of the receivers for a source at this x."""
    return (
        np.array(survey.receivers)
        if survey.receivers
        else source + np.array(survey.offsets or (0.0,))
    )


def faults_of(survey: ModelSurvey) -> FaultyLine | None:
    if survey.faults is None:
        return None
    sizes = len(sources_of(survey)), len(receivers_of(survey, 0.0))
    return FaultyLine(survey.faults, survey.seed, *sizes, survey.dt)


def ends_of(survey: ModelSurvey) -> np.ndarray:
    """The x of every source, and of the receivers of the outermost two."""
    sources = sources_of(survey)
    return np.r_[sources, receivers_of(survey, sources.min()), receivers_of(survey, sources.max())]

"""The Python API: gathers from files or arrays, and the stages that the commands call."""

from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from seistool.errors import SeistoolError, suggestion
from seistool.gather import KINDS, Axis, Description, Gather, concatenate
from seistool.modelling.earth import LayeredEarth
from seistool.report import SeistoolWarning
from seistool.runtime.parallel import using_jobs
from seistool.segy import headers as words
from seistool.segy.reader import Repairs
from seistool.segy.writer import Writer
from seistool.stages.clean import clean
from seistool.stages.common.model_file import ModelSurvey, example, read_model
from seistool.stages.compare import compare
from seistool.stages.decompose.plane_waves import decompose
from seistool.stages.decompose.shots import reflection_job
from seistool.stages.demultiple.demultiple import demultiple
from seistool.stages.envelope_sign import envelope_sign
from seistool.stages.geometry import geometry, geometry_map
from seistool.stages.invert import invert
from seistool.stages.invert_section import invert_line
from seistool.stages.lois import lois
from seistool.stages.marchenko.plane_waves import marchenko
from seistool.stages.marchenko.scale import estimate_scale
from seistool.stages.marchenko.shots import marchenko_job
from seistool.stages.migrate.migrate import migrate
from seistool.stages.model import model, model_shots
from seistool.stages.plane_marchenko import plane_marchenko_job
from seistool.stages.plot import plot
from seistool.stages.quality import quality
from seistool.stages.replace import replace
from seistool.stages.replace_shots import replace_shots
from seistool.stages.schur import schur
from seistool.stages.sort import sort
from seistool.stages.stack import stack
from seistool.stages.strip import strip
from seistool.stages.strip_lateral import strip_lateral
from seistool.stages.taup import inverse_taup, taup
from seistool.stages.timelapse import timelapse
from seistool.stages.window import window
from seistool.streaming import output
from seistool.streaming.source import open_source
from seistool.survey import pairs

Survey = ModelSurvey
"""The [survey] table of a model file."""

__all__ = [
    "Axis",
    "Description",
    "Gather",
    "LayeredEarth",
    "Repairs",
    "SeistoolError",
    "SeistoolWarning",
    "Survey",
    "clean",
    "compare",
    "concatenate",
    "decompose",
    "demultiple",
    "envelope_sign",
    "estimate_scale",
    "example",
    "geometry",
    "geometry_map",
    "inverse_taup",
    "invert",
    "invert_line",
    "lois",
    "marchenko",
    "marchenko_job",
    "migrate",
    "model",
    "model_shots",
    "open_source",
    "plane_marchenko_job",
    "plane_waves",
    "plot",
    "quality",
    "read",
    "read_model",
    "reflection_job",
    "replace",
    "replace_shots",
    "schur",
    "shot",
    "sort",
    "stack",
    "strip",
    "strip_lateral",
    "taup",
    "timelapse",
    "using_jobs",
    "window",
    "write",
]


def read(path: str | Path, repairs: Repairs | None = None) -> Gather:
    """Every trace of a SEG-Y or SU file. For a long one, `open_source(path).gathers()` streams."""
    return open_source(path, repairs).read_all()


def write(path: str | Path, gather: Gather) -> None:
    """Write SEG-Y, or SU for a name ending in .su. The file appears only once it is whole."""
    with output.atomic(path) as stream:
        writer = Writer(stream, output.encoding_for(path), len(gather))
        writer.write(gather)
        writer.finish()


def _gather(
    samples: ArrayLike,
    vz: ArrayLike | None,
    axis: Axis,
    description: Description,
    **header_words: ArrayLike,
) -> Gather:
    if description.kind not in KINDS:
        raise SeistoolError(
            f"no kind is called {description.kind!r}", suggestion(str(description.kind), KINDS)
        )
    if (description.kind == "pz") != (vz is not None):
        raise SeistoolError(
            "pz takes pressure and vz, and no other kind takes vz", "give both or neither"
        )
    arrays = [np.atleast_2d(each) for each in (samples, vz) if each is not None]
    values = {name: np.atleast_1d(each) for name, each in header_words.items()}
    count = len(arrays[0])
    if arrays[0].shape != arrays[-1].shape or any(
        len(each) not in (1, count) for each in values.values()
    ):
        raise SeistoolError(
            "the arrays and their angles or positions differ in size", "give [trace, sample] arrays"
        )
    if not all(np.isfinite(each).all() for each in arrays):
        raise SeistoolError("the samples hold NaN or infinity", "replace them")
    gather = Gather(arrays[0], words.blank(count), axis, description).with_headers(**values)
    return gather if vz is None else pairs.join(gather, arrays[1])


def plane_waves(
    samples: ArrayLike,
    *,
    kind: str,
    dt: float,
    c0: float,
    rho0: float | None = None,
    angles: ArrayLike = 0.0,
    start: float = 0.0,
    wavelet: str | None = None,
    vz: ArrayLike | None = None,
) -> Gather:
    """A plane-wave gather from [trace, sample], with `angles` in degrees at `c0` m/s.

    For the kind "pz", `samples` is the pressure and `vz` the particle velocity, positive down.
    """
    description = Description(kind, "taup", wavelet, c0, rho0)
    return _gather(
        samples, vz, Axis(dt, start), description, offset=1e9 * np.sin(np.radians(angles)) / c0
    )


def shot(
    samples: ArrayLike,
    *,
    kind: str,
    dt: float,
    source_x: float,
    receiver_x: ArrayLike,
    record: int = 1,
    start: float = 0.0,
    wavelet: str | None = None,
    c0: float | None = None,
    rho0: float | None = None,
    vz: ArrayLike | None = None,
) -> Gather:
    """A shot record from [receiver, sample], with positions in metres. `vz` as in `plane_waves`."""
    description = Description(kind, "offset", wavelet, c0, rho0)
    places = {"sx": source_x, "gx": receiver_x, "offset": np.subtract(receiver_x, source_x)}
    return _gather(samples, vz, Axis(dt, start), description, fldr=record, **places)

from typing import TYPE_CHECKING, Any

from seistool.cli import recordings
from seistool.cli.common import stage

if TYPE_CHECKING:
    from seistool.cli.invocation import Invocation


@stage(
    "decompose",
    emit=("updown", "up", "down", "reflection", "wavelet"),
    example="seistool model --example marine | seistool decompose --emit reflection -o r.sgy",
)
@recordings.options
def command(
    run: "Invocation",
    vz: str | None,
    normalization: str | None,
    layered: bool,
    fmax: float | None,
    water_level: float | None,
    **field: Any,
) -> None:
    """Read pz or pressure, and write one-way fields, the reflection response or the wavelet.

    The reflection response has no ghost and no surface multiple. It needs no knowledge of the
    source: --wavelet shapes the output. On shot records it is a multidimensional deconvolution.
    For pressure with no direct wave, the wavelet and scale come from the surface multiples.
    """
    if recordings.prepare(run):
        from seistool.cli import shot_records

        recordings.refuse("shot records", **field)
        shot_records.run_decompose(
            run, layered=layered, fmax=fmax, normalization=normalization, water_level=water_level
        )
        return

    from seistool.stages.plane_waves.decompose import decompose

    recordings.refuse("plane waves", layered=layered, fmax=fmax)
    if "reflection" in run.emit:
        recordings.settle_wavelet(run)
    options = {"normalization": normalization or "pressure", "water_level": water_level, **field}
    by = recordings.unit_of_work(run, by_gathers=field["calibrate"])
    run.runner.stream(run.source, lambda gather: decompose(gather, emit=run.emit, **options), by=by)

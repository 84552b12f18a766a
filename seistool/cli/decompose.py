from typing import Any

from seistool.cli import recordings
from seistool.cli.common import Run, stage


@stage(
    "decompose",
    emit=("updown", "up", "down", "reflection", "wavelet"),
    example="seistool model --example marine | seistool decompose --emit reflection -o r.sgy",
)
@recordings.options
def command(run: Run, vz: str | None, **options: Any) -> None:
    """Read pz or pressure, and write one-way fields, the reflection response or the wavelet.

    The reflection response has no ghost and no surface multiple. It needs no knowledge of the
    source: --wavelet shapes the output. On shot records it is a multidimensional deconvolution.
    For pressure with no direct wave, the wavelet and scale come from the surface multiples.
    """
    from seistool.stages.common.recordings import stream_decompose

    stream_decompose(run.source, run.runner, run.emit, **options)

"""`marchenko` and `decompose` on a file or a pipe, which may hold plane waves or shot records."""

from collections.abc import Sequence
from typing import Any

from seistool.errors import UsageError
from seistool.gather import concatenate
from seistool.streaming.runner import Runner
from seistool.streaming.source import Source

_PLANE_WAVES_ONLY = (
    *("solver", "focal_time", "surface_multiples"),
    *("calibrate", "seabed", "q", "subtract", "predictive"),
)
_SHOTS_ONLY = ("direct", "shots", "iterations", "layered", "fmax")


def find_scale(source: Source, key: str) -> None:
    """Multiply a `reflection` by the one factor that cancels its internal multiples."""
    from seistool.stages.marchenko.scale import SAMPLE_GATHERS, estimate_scale

    source.scale(estimate_scale(concatenate(source.first_gathers(key, SAMPLE_GATHERS))))


def stream_marchenko(source: Source, runner: Runner, emit: Sequence[str], **options: Any) -> None:
    """Write the products, given the command's options by name."""
    if _holds_shots(source, options):
        from seistool.stages.marchenko.shots import stream

        return stream(source, runner, emit, **options)
    from seistool.stages.marchenko.plane_waves import PlaneWaveOptions, plan

    if model := options.pop("velocity_model"):
        from seistool.stages.common.velocity_model import profiles

        options["earth"] = profiles(model, source.first)
    options["focal_depths"] = [depth for _, depths in options.pop("focus") for depth in depths]
    options["focal_times"] = options.pop("focal_time")
    given = {name: value for name, value in options.items() if _is_given(value)}
    return plan(source.first, emit, PlaneWaveOptions(**given)).stream(source, runner)


def stream_decompose(source: Source, runner: Runner, emit: Sequence[str], **options: Any) -> None:
    """Write the products, given the command's options by name."""
    options["normalization"] = options["normalization"] or "pressure"
    if _holds_shots(source, options):
        from seistool.stages.decompose.shots import stream

        return stream(source, runner, emit, **options)
    from seistool.stages.decompose.plane_waves import plan

    return plan(source.first, emit, **options).stream(source, runner)


def _is_given(value: Any) -> bool:
    return value is not None and value is not False and value != ()


def _holds_shots(source: Source, options: dict[str, Any]) -> bool:
    """Also takes the other domain's options out of `options`, and refuses any that was given."""
    is_shots = source.first.domain == "offset"
    for name in _PLANE_WAVES_ONLY if is_shots else _SHOTS_ONLY:
        if _is_given(options.pop(name, None)):
            data = "shot records" if is_shots else "plane waves"
            raise UsageError(f"--{name.replace('_', '-')} does not apply to {data}", "leave it out")
    return is_shots

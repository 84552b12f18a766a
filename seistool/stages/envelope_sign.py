"""`envelope-sign`: give band-limited data the low band that the inversions need."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from seistool import report
from seistool.errors import SeistoolError, UsageError
from seistool.gather import Gather
from seistool.inversion import low_band, signs
from seistool.inversion.band import Impulses
from seistool.inversion.moveout import angles
from seistool.modelling.earth import LayeredEarth
from seistool.stages import checks
from seistool.stages.common import inversion_input
from seistool.stages.common.inversion_input import KINDS, labelled
from seistool.streaming.runner import Runner
from seistool.streaming.source import Source
from seistool.survey import angle_gathers


def envelope_sign(
    gather: Gather,
    *,
    emit: str | Sequence[str] = "restored",
    method: str | None = None,
    trend: LayeredEarth | None = None,
    window: float | None = None,
) -> dict[str, Gather]:
    """Plane waves of the same kind under a Gaussian wavelet ("restored"), or their "sign".

    The default `method`, "auto", is "trend" if a `trend` is given, "sparse" where a few interfaces
    explain a gather or it has too few angles, and otherwise "moveout". `window` is the length in
    seconds of the median filter that finds the sign.
    """
    wanted, method = checks.products(emit, ("restored", "sign")), _method(method, trend)
    response = inversion_input.examine(gather, KINDS, needs_low_band=False)
    waves, products = response.waves, {}
    if "sign" in wanted:
        sign = signs.sign(waves, window)
        products["sign"] = labelled(gather, waves.rows, sign, kind="sign", wavelet=None)
    elif window and method not in ("abs", "envelope"):
        report.warn("--window serves only the sign: add --emit sign, or --method abs or envelope")
    if "restored" in wanted:
        restored = _restored(gather, response, method, trend, window)
        name = low_band.output_wavelet(waves).name
        report.note(f"the output's wavelet is {name}")
        products["restored"] = labelled(gather, waves.rows, restored, wavelet=name)
    return {kind: products[kind] for kind in wanted}


def _method(method: str | None, trend: LayeredEarth | None) -> str:
    method = method or "auto"
    checks.choice("method", method, ("auto", "moveout", "sparse", "abs", "envelope", "trend"))
    if method == "auto" and trend is not None:
        return "trend"
    if method != "moveout" and (method == "trend") != (trend is not None):
        raise UsageError("--method trend and --trend FILE go together", "give both or neither")
    return method


def _restored(
    gather: Gather,
    response: Impulses,
    method: str,
    trend: LayeredEarth | None,
    window: float | None,
) -> np.ndarray:
    waves = response.waves
    if method in ("abs", "envelope"):
        report.warn(f"--method {method} is wrong wherever two events overlap")
        return low_band.from_rectified(response, method == "envelope", window)
    restored, is_left = np.zeros(waves.traces.shape), np.ones(len(waves), bool)
    for rows in angle_gathers.runs(gather, waves.rows) if method in ("auto", "moveout") else ():
        one = response.select(rows)
        if method == "moveout":
            if not angles.have_moveout(one.waves):
                raise SeistoolError(
                    "a gather has too few angles or too narrow a range to show moveout",
                    "give angles over 20 degrees or more, check --gather-key, or use --trend",
                )
            inversion_input.check_moveout(gather)
        if method == "moveout" or low_band.needs_moveout(one):
            fan = inversion_input.with_spread(gather, one.waves)
            restored[rows], is_left[rows] = low_band.from_moveout(fan, trend), False
    rest = response.select(is_left)
    restored[is_left] = low_band.from_trend(rest, trend) if trend else low_band.from_spikes(rest)
    return restored


def stream(
    source: Source, runner: Runner, emit: Sequence[str], method: str | None, **options: Any
) -> None:
    """`envelope-sign` on a whole input: by gathers where moveout may be needed, else by traces."""
    for kind in set(emit) & set(KINDS):
        checks.kind(source.first, [kind], "this stage keeps the kind: leave out --emit")
    names = {product: "sign" if product == "sign" else "restored" for product in emit}
    method = _method(method, options["trend"])
    if method == "auto" and not angles.are_a_fan(source.first.split(runner.gather_key)[0].slowness):
        method = "sparse"

    def work(gather: Gather) -> dict[str, Gather]:
        made = envelope_sign(gather, emit=[*names.values()], method=method, **options)
        return {product: made[name] for product, name in names.items()}

    runner.stream(source, work, by="gathers" if method in ("auto", "moveout") else "traces")

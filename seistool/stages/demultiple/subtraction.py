"""What the methods found for the cables of one shot, checked, joined and taken from it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from seistool.gather import Gather
from seistool.signals.attenuation_measure import harmless_part
from seistool.stages.demultiple.method import Removal, Request
from seistool.stages.demultiple.shots import CleanShot
from seistool.survey import lines, records

LOUDER = "taking their prediction would have made them louder"
_ARRAYS = ("multiples", "prediction", "deghosted", "channel_gains")


class Share(NamedTuple):
    """What the method of this name found for some `rows` of a shot's data traces."""

    method: str
    rows: np.ndarray
    removal: Removal


def combined(shot: CleanShot, shares: Sequence[Share]) -> Share:
    """For the whole shot. Its figures are those of the first cable that was done."""
    data, everything = shot.data.samples, np.arange(len(shot.data))
    if shot.fault or not shares:
        return Share("none", everything, Removal(failure=shot.fault if shares else lines.STRAY))
    shares = [each._replace(removal=_checked(data[each.rows], each.removal)) for each in shares]
    done = [each for each in shares if each.removal.multiples is not None]
    arrays: dict[str, Any] = {}
    for name in _ARRAYS:
        for share in shares:
            if (values := getattr(share.removal, name)) is not None:
                arrays.setdefault(name, np.zeros((len(data), *values.shape[1:]), "f4"))[
                    share.rows
                ] = values
    removal = replace((done or shares)[0].removal, **arrays)
    if len(measured := [each for each in done if np.isfinite(each.removal.fall)]) > 1:
        left = np.mean([10 ** (-each.removal.fall / 10) for each in measured])
        removal = replace(removal, fall=float(-10 * np.log10(left)))
    return Share(done[0].method if done else "none", everything, removal)


def _checked(data: np.ndarray, removal: Removal) -> Removal:
    """A record never comes out louder than it went in."""
    if removal.multiples is None:
        return removal
    if not np.isfinite(removal.multiples).all():
        return Removal(failure="their prediction did not converge")
    if not (part := harmless_part(data, removal.multiples)):
        return replace(removal, multiples=None, failure=LOUDER)
    return (
        removal if part == 1 else replace(removal, multiples=np.float32(part) * removal.multiples)
    )


def products(
    shot: CleanShot, removal: Removal, request: Request, wavelet: str | None
) -> dict[str, Gather]:
    """Those of the wanted products that have the input's traces."""
    whole = shot.whole

    def laid_out(values: np.ndarray | None) -> np.ndarray:
        result = np.zeros_like(whole.samples)
        if values is not None:
            result[~records.is_auxiliary(whole)] = values * ~shot.data.dead[:, None]
        return result

    multiples = laid_out(removal.multiples)
    made = {"primaries": whole.samples - multiples, "multiples": multiples}
    if "prediction" in request.emit:
        made["prediction"] = laid_out(removal.prediction)
    removed = f"surface{' and internal' * request.internal} multiples"
    kinds = made.keys() & request.emit
    found = {kind: whole.with_samples(made[kind], kind=kind, removed=removed) for kind in kinds}
    if "deghosted" in request.emit:
        # Traces left as recorded would be in another unit, and would swamp a stack.
        is_auxiliary, samples = records.is_auxiliary(whole), laid_out(removal.deghosted)
        samples[is_auxiliary] = whole.samples[is_auxiliary]
        about: dict[str, Any] = {
            "kind": "deghosted",
            "removed": removed,
            "wavelet": wavelet,
            "surface": "none",
        }
        found["deghosted"] = whole.with_samples(samples, **about).with_dead(
            ~is_auxiliary & ~samples.any(axis=1)
        )
    return found

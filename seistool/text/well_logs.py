"""Velocity and density from a LAS file, in SI units."""

import io
import logging
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.text.tables import FOOT
from seistool.text.textfiles import read_text

_DEPTH_UNITS = {"m": 1.0, "f": FOOT}
_SONIC = ("DT", "DTC", "DTCO", "DTP", "DT4P", "AC", "ACC", "SONIC", "SON", "DTLN", "DT24")
_SONIC_UNITS = {"us/m": 1e-6, "us/f": 1e-6 / FOOT, "uspf": 1e-6 / FOOT, "s/m": 1.0}
_VELOCITY = ("VP", "VEL", "PVEL", "VELOCITY")
_VELOCITY_UNITS = {"m/s": 1.0, "km/s": 1e3, "f/s": FOOT}
_DENSITY = ("RHOB", "RHOZ", "RHO", "DEN", "DENS", "DENB", "ZDEN", "DENSITY")
_DENSITY_UNITS = {
    **dict.fromkeys(("kg/m3", "k/m3"), 1.0),
    **dict.fromkeys(("g/cm3", "g/c3", "g/cc", "gm/cc", "gr/cc", "g/ccm"), 1e3),
}
_UNITS = {
    **dict.fromkeys(_SONIC, _SONIC_UNITS),
    **dict.fromkeys(_VELOCITY, _VELOCITY_UNITS),
    **dict.fromkeys(_DENSITY, _DENSITY_UNITS),
}
_IN_ROCKS = {"velocity": (1000.0, 9000.0), "density": (900.0, 5500.0)}
_SPELLINGS = {
    "[µμ]|micro": "u",
    "sec(onds?)?": "s",
    "f(ee|oo)?t": "f",
    "met(er|re)s?": "m",
    "³": "3",
    r"[\^*\s]": "",
}
_NEIGHBOURS = 5
_STRAY_STEPS = 20


@dataclass(frozen=True)
class Log:
    """Metres in rising order, m/s and kg/m3. What is null or impossible is NaN."""

    depth: np.ndarray
    velocity: np.ndarray
    density: np.ndarray


def _plain(unit: str) -> str:
    unit = unit.lower()
    for pattern, plain in _SPELLINGS.items():
        unit = re.sub(pattern, plain, unit)
    return unit


def _in_si(curve: Any, unit: str, units: dict[str, float], path: Path) -> np.ndarray:
    if _plain(unit) not in units:
        raise SeistoolError(
            f"{path}: the curve {curve.original_mnemonic} has the unknown unit {unit!r}",
            f"state one of {', '.join(units)} in its ~Curve line",
        )
    try:
        return np.asarray(curve.data, float) * units[_plain(unit)]
    except ValueError:
        raise SeistoolError(
            f"{path}: the curve {curve.original_mnemonic} holds text", "leave only numbers in it"
        ) from None


def _parsed(path: Path) -> Any:
    import lasio

    logging.getLogger("lasio").setLevel(logging.CRITICAL)
    text = re.sub(r"(?m)^\s*~[a-z]", lambda title: title[0].upper(), read_text(path))
    try:
        las = lasio.read(io.StringIO(text))
    except Exception as error:  # lasio raises whatever its parsing meets
        reason = (str(error).strip().splitlines() or [type(error).__name__])[-1][:100]
        raise SeistoolError(
            f"{path} cannot be read as LAS ({reason})", "give a LAS 2.0 file"
        ) from None
    if not len(las.curves):
        raise SeistoolError(f"{path} has no curves", "give a LAS 2.0 file")
    return las


def _strays(depth: np.ndarray) -> np.ndarray:
    """Which depths lie far from those of the rows around them, as a typing slip does."""
    if len(depth) <= 2 * _NEIGHBOURS:
        return np.zeros(len(depth), bool)
    padded = np.pad(depth, _NEIGHBOURS, mode="reflect")
    around = np.lib.stride_tricks.sliding_window_view(padded, 2 * _NEIGHBOURS + 1)
    step = np.median(np.abs(np.diff(depth)))
    return np.abs(depth - np.median(around, axis=1)) > max(_STRAY_STEPS * step, 2.0)


def _depths(las: Any, path: Path) -> tuple[np.ndarray, np.ndarray]:
    """The depths that can be believed, rising, and their rows."""
    curve = las.curves[0]
    limits = [each for each in las.well if each.original_mnemonic.upper() in ("STRT", "STOP")]
    # With no ~Well section, lasio supplies these lines itself, with no value.
    stated = [str(each.unit) for each in limits if each.unit and str(each.value) != "nan"]
    unit = str(curve.unit) or next(iter(stated), "")
    depth = _in_si(curve, unit, _DEPTH_UNITS, path)
    if other := next((each for each in stated if _plain(each) != _plain(unit)), None):
        report.warn(f"{path}: the depths are taken in {unit}, though its ~Well lines say {other}")
    if (depth < 0).any() and not (depth > 0).any():
        report.note(f"{path}: negative depths are read as elevations")
        depth = -depth
    rows = np.flatnonzero(np.abs(depth) < 1e5)
    stray = _strays(depth[rows])
    if stray.any():
        named = ", ".join(f"{curve.data[row]:g} in row {row + 1}" for row in rows[stray][:3])
        report.warn(
            f"{path}: {stray.sum()} of its depths lie far from their neighbours, and their rows "
            f"were left out: {named}"
        )
    rows = rows[~stray & (depth[rows] >= 0)]
    rising, first = np.unique(depth[rows], return_index=True)
    return rising, rows[first]


def _rock_values(curve: Any, what: str, rows: np.ndarray, path: Path) -> np.ndarray:
    name = curve.original_mnemonic.upper()
    values = _in_si(curve, str(curve.unit), _UNITS[name], path)[rows]
    with np.errstate(divide="ignore", over="ignore"):
        values = 1 / values if name in _SONIC else values
    low, high = _IN_ROCKS[what]
    usable = (values >= low) & (values <= high)
    # A wrong unit puts most values out of bounds, while nulls are negative or all alike.
    if usable.sum() < len(np.unique(values[values > 0])) / 2 - 1:
        fault = SeistoolError(
            f"{path}: {curve.original_mnemonic} gives hardly any {what} that a rock has",
            f"check that its unit is {curve.unit}",
        )
        if what == "velocity":
            raise fault
        report.warn(str(fault))
        usable[:] = False
    return np.where(usable, values, np.nan)


def _best(las: Any, names: tuple[str, ...], what: str, rows: np.ndarray, path: Path) -> Any:
    """The first of these curves that is at least half as full as the fullest, or None."""
    curves = [
        each for name in names for each in las.curves if each.original_mnemonic.upper() == name
    ]
    found, faults = [], []
    for curve in curves:
        try:
            found.append((curve, _rock_values(curve, what, rows, path)))
        except SeistoolError as fault:
            faults.append(fault)
    counts = [np.isfinite(values).sum() for _, values in found]
    if faults and not any(counts):
        raise faults[0]
    for (curve, values), count in zip(found, counts, strict=True):
        if 2 * count >= max(counts):
            if len(curves) > 1:
                report.note(f"{path}: the {what} is that of the curve {curve.original_mnemonic}")
            return values
    return None


def read(path: Path) -> Log:
    """The curves of a LAS file. The density may be missing altogether."""
    las = _parsed(path)
    depth, rows = _depths(las, path)
    velocity = _best(las, (*_SONIC, *_VELOCITY), "velocity", rows, path)
    if velocity is None:
        raise SeistoolError(f"{path} has no sonic curve", f"name it one of {', '.join(_SONIC)}")
    if np.isfinite(velocity).sum() < 2:
        raise SeistoolError(f"{path} has no values in its sonic curve", "check the file")
    density = _best(las, _DENSITY, "density", rows, path)
    return Log(depth, velocity, np.full(len(depth), np.nan) if density is None else density)

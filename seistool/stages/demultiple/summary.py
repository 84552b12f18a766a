"""What `demultiple` says of its own result: a few lines, and a table with a row per shot."""

import csv
import io
from collections.abc import Sequence
from typing import Any

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.signals import attenuation_measure
from seistool.signals.filters import running_median
from seistool.stages.demultiple.method import Removal
from seistool.stages.demultiple.pieces import Piece
from seistool.stages.demultiple.shots import CleanShot
from seistool.stages.demultiple.subtraction import LOUDER, Share
from seistool.survey.description import Survey, is_pressure

_LITTLE = 3.0  # dB
_COVERED = 0.75  # of the ground under a spread, with less of which no method could do well
_HARMED = {"damage_early_pct": 5.0, "damage_primaries_pct": 10.0}
_FIRST_MULTIPLE = 1.8  # times the seabed's time: a dip brings it forward

Row = dict[str, Any]


def introduce(survey: Survey, pieces: Sequence[Piece], verbose: bool) -> None:
    """Say what the input is, and how each line is done."""
    about, leading = survey.typical.description, [each for each in pieces if each.leads]
    sensors = "hydrophones" if about.kind == "pressure" else "P and Vz"
    count = f"{len(survey.numbers)} shot{'s' * (len(survey) > 1)}"
    reason = leading[0].reason if len(leading) == 1 else ""
    report.note(f"{count} from a {about.source} source, on {sensors}{reason}")
    for method, own in ((each.method, each.reason) for each in leading):
        report.note(method.summary + ("" if reason else own))
        report.deliver(method.findings)
        if verbose and (sizes := {k: v for k, v in vars(method.reach).items() if v}):
            flags = " ".join(f"--match-{name} {size:g}" for name, size in sizes.items())
            report.note(f"adaptive subtraction: {flags}")


def row(survey: Survey, index: int, shot: CleanShot, result: Share, internal: bool) -> Row:
    """One shot's line of the table. `problem` is empty unless the shot was left as it was."""
    removal = result.removal
    findings, is_done = shot.findings, removal.multiples is not None
    return {
        "shot": int(survey.numbers[index]),
        **dict(zip(("source_x", "source_y"), survey.source_point(index), strict=True)),
        "traces": len(shot.data),
        "method": result.method,
        "fall_db": round(float(removal.fall), 1) if is_done else np.nan,
        **_damage(shot, removal, survey.scales.period, internal),
        **{name: float(f"{value:.4g}") for name, value in removal.figures.items()},
        **{
            f"{name}_channels": " ".join(map(str, getattr(findings, name)))
            for name in ("spiked", "reversed", "rescaled", "rebuilt", "lost")
        },
        "clipped": "yes" if findings.clipped else "no",
        "channel_gains": " ".join(f"{each:.3g}" for each in _listed(removal.channel_gains)),
        "problem": "" if is_done else removal.failure or "no multiples were found",
    }


def judged(pieces: Sequence[Piece], rows: Sequence[Row], *, is_whole: bool) -> bytes:
    if is_whole:
        _require_some(rows)
    _state(rows, pieces)
    return _table(rows)


def _listed(gains: np.ndarray | None) -> list[float]:
    return [] if gains is None else gains.tolist()


def _damage(shot: CleanShot, removal: Removal, period: float, internal: bool) -> Row:
    """Percent: of the recording before any multiple, and of the primaries' amplitude."""
    if removal.multiples is None:
        return dict.fromkeys(_HARMED, np.nan)
    data, rows = shot.data, is_pressure(shot.data)
    recorded, removed = data.samples[rows], removal.multiples[rows]
    seabed = removal.figures.get("seabed_time_s", np.nan)
    first = seabed + period if internal else _FIRST_MULTIPLE * seabed - period
    early = slice(int(np.sum(data.positions < first)))
    found = (
        attenuation_measure.early_damage(recorded, removed, early),
        attenuation_measure.primary_damage(recorded, removed, period / data.axis.interval),
    )
    return {name: round(100 * each, 1) for name, each in zip(_HARMED, found, strict=True)}


def _table(rows: Sequence[Row]) -> bytes:
    """CSV in UTF-8. A figure that was not measured is empty, and so are the channels' gains where
    they are those last written."""
    rows, written = [dict(each) for each in rows], ""
    for each in rows:
        if gains := each["channel_gains"]:
            each["channel_gains"], written = "" if gains == written else gains, gains
    columns = dict.fromkeys(name for each in sorted(rows, key=len, reverse=True) for name in each)
    text = io.StringIO()
    writer = csv.DictWriter(text, list(columns) or ["shot"], lineterminator="\n")
    writer.writeheader()
    writer.writerows({key: value for key, value in each.items() if value == value} for each in rows)
    return text.getvalue().encode()


def _require_some(rows: Sequence[Row]) -> None:
    """One failed shot costs only itself, but a run in which all fail has failed. One that is
    better off without its prediction has been judged, and has not failed."""
    problems = [each["problem"] for each in rows]
    if all(problems) and LOUDER not in problems:
        raise SeistoolError(
            f"no shot could be done: {max(problems, key=problems.count)}",
            "check the headers with `seistool info`, the shots with `plot`, and --source and --c0",
        )


def _state(rows: Sequence[Row], pieces: Sequence[Piece]) -> None:
    """Say how far the multiples were attenuated, and name the shots that fared badly."""
    if not rows:
        return

    def column(name: str) -> np.ndarray:
        return np.array([each.get(name, np.nan) for each in rows])

    numbers, falls, problems = map(column, ("shot", "fall_db", "problem"))
    is_done, is_bare = problems == "", column("coverage") < _COVERED
    if (measured := falls[np.isfinite(falls)]).size:
        spread = f" (median; {measured.min():.1f} to {measured.max():.1f})" * (len(measured) > 1)
        shots = f"{is_done.sum()} of {len(rows)} shots" if len(rows) > 1 else "the shot"
        report.note(
            f"the multiples were attenuated by {np.median(measured):.1f} dB{spread} on {shots}"
        )
    is_unknown = is_done & np.isnan(falls)
    report.name(
        "the attenuation is not known on shot{s} {}: primaries hide the multiples, or the "
        "prediction missed them; look with `seistool quality`",
        numbers[is_unknown],
        warning=bool(is_unknown.sum() > is_done.sum() / 3),
    )
    # A line's ends are to blame only if the rest of it did well.
    is_bare &= bool(np.any(falls > 2 * _LITTLE))
    is_little = (_usual(falls, column("method")) < _LITTLE) | (problems == LOUDER)
    report.name(
        "shot{s} {} keep most of their multiples, which bounce where no shot was fired",
        numbers[is_little & is_bare],
        warning=False,
    )
    for piece in {each.name: each for each in pieces[::-1]}.values():
        is_own = column("method") == piece.name
        weak, harsh = _advice(piece)
        report.name(
            f"the multiples were attenuated by less than {_LITTLE:g} dB on shot{{s}} {{}}: {weak}",
            numbers[is_little & ~is_bare & is_own],
        )
        is_harmed = [
            _usual(column(name), column("method")) > most for name, most in _HARMED.items()
        ]
        report.name(
            f"primaries were damaged on shot{{s}} {{}}: {harsh}",
            numbers[np.any(is_harmed, 0) & is_own & ~is_bare],
        )
    for number, problem in zip(numbers[~is_done], problems[~is_done], strict=True):
        if problem != LOUDER or number not in numbers[is_bare]:
            report.name(f"the multiples stay in shot{{s}} {{}}: {problem}", number)


def _usual(values: np.ndarray, methods: np.ndarray) -> np.ndarray:
    """Along a line neighbours fare alike, and one shot's figure is partly chance."""
    along = np.flatnonzero(np.isin(methods, ("line", "single-channel")) & np.isfinite(values))
    values = values.copy()
    if len(along) > 2:
        values[along] = running_median(values[along], 2)
    return values


def _advice(piece: Piece) -> tuple[str, str]:
    """The likely cause and a remedy, for too little attenuation and for too much damage."""
    reach = piece.method.reach
    window, length = reach.window or 0, reach.length or 0
    cause = {
        "line": "a dip across the line may put the prediction out of time",
        "layered": "the earth under them may not be flat",
    }.get(piece.name, "the seabed may dip, or be too soft to ring")
    return (
        f"{cause}; try --match-length {3 * length:.2g}",
        f"the adaptive subtraction may be too free; try --match-window {3 * window:.2g} "
        f"--match-length {length / 3:.2g}",
    )

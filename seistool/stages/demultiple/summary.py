"""What `demultiple` says of its own result: a few lines, and a table with a row per shot."""

import csv
import io
from collections.abc import Sequence
from typing import Any

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.stages.demultiple.method import Request
from seistool.stages.demultiple.pieces import Piece
from seistool.stages.demultiple.shots import CleanShot
from seistool.stages.demultiple.subtraction import Share
from seistool.survey.description import Survey

_LITTLE = 3.0  # dB
_CEILING = 9.0  # dB, above which the primaries under the multiples make the measure read low

Row = dict[str, Any]


def introduce(survey: Survey, pieces: Sequence[Piece], verbose: bool) -> None:
    """Say what the input is, and how each line is done."""
    about, leading = survey.typical.description, [each for each in pieces if each.leads]
    sensors = "hydrophones" if about.kind == "pressure" else "P and Vz"
    count = f"{len(survey.numbers)} shot{'s' * (len(survey) > 1)}"
    reason = next((each.reason for each in leading if each.reason), "")
    report.note(f"{count} from a {about.source} source, on {sensors}{reason}")
    for method in (each.method for each in leading):
        report.note(method.summary)
        report.deliver(method.findings)
        if verbose and (sizes := {k: v for k, v in vars(method.reach).items() if v}):
            flags = " ".join(f"--match-{name} {size:g}" for name, size in sizes.items())
            report.note(f"adaptive subtraction: {flags}")


def row(survey: Survey, index: int, shot: CleanShot, result: Share) -> Row:
    """One shot's line of the table. `problem` is empty unless the shot was left as it was."""
    removal = result.removal
    findings, is_done = shot.findings, removal.multiples is not None
    return {
        "shot": int(survey.numbers[index]),
        **dict(zip(("source_x", "source_y"), survey.source_point(index), strict=True)),
        "traces": len(shot.data),
        "method": result.method,
        "fall_db": round(float(removal.fall), 1) if is_done else np.nan,
        **{name: float(f"{value:.4g}") for name, value in removal.figures.items()},
        **{
            f"{name}_channels": " ".join(map(str, getattr(findings, name)))
            for name in ("spiked", "reversed", "rescaled", "rebuilt", "lost")
        },
        "clipped": "yes" if findings.clipped else "no",
        "problem": "" if is_done else removal.failure or "no multiples were found",
    }


def table(rows: Sequence[Row]) -> bytes:
    """CSV in UTF-8. A figure that was not measured is empty."""
    columns = dict.fromkeys(name for each in sorted(rows, key=len, reverse=True) for name in each)
    text = io.StringIO()
    writer = csv.DictWriter(text, list(columns) or ["shot"], lineterminator="\n")
    writer.writeheader()
    writer.writerows({key: value for key, value in each.items() if value == value} for each in rows)
    return text.getvalue().encode()


def require_some(rows: Sequence[Row]) -> None:
    """One failed shot costs only itself, but a run in which all fail has failed."""
    problems = [each["problem"] for each in rows]
    if all(problems):
        raise SeistoolError(
            f"no shot could be done: {max(problems, key=problems.count)}",
            "check the headers with `seistool info`, the shots with `plot`, and --source and --c0",
        )


def state(rows: Sequence[Row], request: Request) -> None:
    """Say how far the multiples fell, and name the shots on which little or nothing was done."""
    done = [each for each in rows if not each["problem"]]
    falls = np.array([each["fall_db"] for each in done])
    if (measured := falls[np.isfinite(falls)]).size:
        spread = f" (median; {measured.min():.1f} to {measured.max():.1f})" * (len(measured) > 1)
        shots = f"{len(done)} of {len(rows)} shots" if len(rows) > 1 else "the shot"
        usual = f"{np.median(measured):.1f} dB{' or more' * bool(np.median(measured) > _CEILING)}"
        report.note(f"the multiples fell by {usual}{spread} on {shots}")
    numbers = np.array([each["shot"] for each in done])
    report.name(
        f"the multiples fell by less than {_LITTLE:g} dB on shot{{s}} {{}}",
        numbers[falls < _LITTLE],
    )
    report.name("the fall could not be measured on shot{s} {}", numbers[np.isnan(falls)])
    for each in rows:
        if each["problem"]:
            report.name(f"the multiples stay in shot{{s}} {{}}: {each['problem']}", each["shot"])

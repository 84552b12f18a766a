"""Lines as they are really shot. A fault changes the shots, and their true multiples alike.

These are written apart from the faults of `seistool model`, so that each checks the other.
"""

import csv
import tempfile
from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from seistool import api, report
from seistool.gather import Axis, Gather
from testbed import raw_faults
from testbed.public_lines import MappedLine

Change = Callable[[int, Gather], Gather | None]


@dataclass(frozen=True)
class Trial:
    """Noisy `shots`, and the true `multiples` of the scored ones, by record number."""

    shots: list[Gather]
    multiples: dict[int, np.ndarray]

    def fall(self, removed: Sequence[Gather], rows=slice(None)) -> float:
        """dB of attenuation in these rows, of shots that hold what was removed."""
        found = {int(shot.headers["fldr"][0]): shot.samples for shot in removed}
        pairs = [(true[rows], found[number][rows]) for number, true in self.multiples.items()]
        before, after = np.sum([(np.sum(a**2.0), np.sum((a - b) ** 2.0)) for a, b in pairs], axis=0)
        return float(10 * np.log10(before / after))


def trial(line: MappedLine, *source: Change, recorder: Sequence[Change] = (), raw=()) -> Trial:
    """The faults of the `source` come before the noise, and those of the `recorder` after it.
    The `raw` ones add what is no wave, so they leave the true multiples alone."""

    def changed(index, shot, changes):
        for change in changes:
            shot = shot and change(index, shot)
        return shot

    shots, multiples, truths = [], {}, dict(zip(line.scored.tolist(), line.truth, strict=True))
    for index, (clean, noise) in enumerate(zip(line.pressure, line.noise(), strict=True)):
        shot = changed(index, line.gather(index, clean), source)
        shot = shot and changed(index, shot.with_samples(shot.samples + noise), (*recorder, *raw))
        shots += [shot] * bool(shot)
        if shot and index in truths:
            true = changed(index, line.gather(index, clean - truths[index]), (*source, *recorder))
            multiples[index + 1] = true.samples.astype(float)
    return Trial(shots, multiples)


def gains(of: Callable[[int], float]) -> Change:
    return lambda index, shot: shot.with_samples(shot.samples * of(index))


def delays(of: Callable[[int], float]) -> Change:
    def change(index, shot):
        count = shot.samples.shape[1]
        turns = np.exp(-2j * np.pi * np.fft.rfftfreq(2 * count, shot.axis.interval) * of(index))
        fade = np.clip(np.arange(count)[::-1] / 4, 0, 1)
        later = np.fft.irfft(np.fft.rfft(shot.samples * fade, 2 * count) * turns)
        return shot.with_samples(later[:, :count]) if of(index) else shot

    return change


def scatter(shots: float, channels: float, seconds: float, seed: int = 0) -> list[Change]:
    """Standard deviations of the gains and of the firing time."""
    draws = np.random.default_rng(seed).normal(size=(3, 2000))
    factors = (1 + channels * draws[1]).clip(0.3)[:, None]
    return [
        gains(lambda index: max(1 + shots * draws[0, index], 0.3)),
        lambda index, shot: shot.with_samples(shot.samples * factors[: len(shot)]),
        delays(lambda index: seconds * draws[2, index]),
    ]


def recorded_from(of: Callable[[int], int], lost: int) -> Change:
    """Each shot starts so many samples late, and all are `lost` samples shorter."""

    def change(index, shot):
        first, interval = of(index), shot.axis.interval
        kept = shot.samples[:, first : first + shot.samples.shape[1] - lost]
        return shot.with_samples(kept, Axis(interval, first * interval))

    return change


def muted(velocity: float, after: float, over: float) -> Change:
    """Zero until `after` s past the direct wave."""

    def change(index, shot):
        late = shot.positions - np.abs(shot.offsets)[:, None] / velocity - after
        return shot.with_samples(shot.samples * np.clip(late / over, 0, 1))

    return change


def time_gain(power: float) -> Change:
    return lambda index, shot: shot.with_samples(shot.samples * np.abs(shot.positions) ** power)


def longer_offsets(metres: float) -> Change:
    """Of a line along x."""

    def change(index, shot):
        offsets = shot.offsets + np.sign(shot.offsets) * metres
        return shot.with_headers(gx=shot.header("sx") + offsets, offset=offsets)

    return change


def ship_only(index, shot):
    return shot.with_headers(gx=0, gy=0, offset=np.abs(shot.offsets))


def two_intervals(index, shot):
    """Every other group is left out of the cable's back half."""
    rows = np.arange(len(shot))
    return shot.select((rows < len(rows) // 2) | (rows % 2 == 1))


def only(indices, change: Callable[[Gather], Gather | None]) -> Change:
    return lambda index, shot: change(shot) if index in indices else shot


def no_fix(shot):
    return shot.with_headers(sx=0, sy=0, gx=0, gy=0)


def moved(shot, east=0.0, north=0.0):
    steps = {"sx": east, "gx": east, "sy": north, "gy": north}
    return shot.with_headers(**{word: shot.header(word) + step for word, step in steps.items()})


def wild_receiver(shot):
    return shot.with_headers(gy=shot.header("gy") + 5e4 * (np.arange(len(shot)) == len(shot) // 3))


def everyday(line: MappedLine, seed: int = 0) -> Trial:
    """Scatter, a fading source, misfires, two bad channels, swell and missing shots."""
    count, random = len(line.pressure), np.random.default_rng(seed)
    others = random.permutation(np.setdiff1d(np.arange(count), line.scored))
    misfired, missing = np.split(others[: round(0.08 * count)], [round(0.03 * count)])
    dead, noisy = random.choice(line.pressure.shape[1], 2, replace=False)

    def rough(index, shot):
        shot = raw_faults.noisy(raw_faults.scaled(shot, [dead], 0), [noisy], 5, seed=index)
        return raw_faults.swell(shot, 1.0, seed=index)

    return trial(
        line,
        *scatter(0.15, 0.2, 0.5 * line.dt, seed),
        gains(lambda index: 1 - 0.5 * index / count),
        raw=[only(misfired, raw_faults.misfire), rough, only(missing, lambda shot: None)],
    )


def mirrored(line: MappedLine) -> MappedLine:
    """The same shots, sailed the other way."""
    turn = 2 * line.sources[-1].real
    return replace(line, sources=turn - line.sources, receivers=turn - line.receivers)


@dataclass(frozen=True)
class Run:
    """Each product's shots on their own axes, the report's rows, and (is_warning, text) of all
    that was said."""

    products: dict[str, list[Gather]]
    rows: list[dict[str, str]]
    messages: list[tuple[bool, str]]

    @property
    def said(self) -> str:
        return "\n".join(text for _, text in self.messages)

    @property
    def warnings(self) -> list[str]:
        return [text for is_warning, text in self.messages if is_warning]

    def column(self, name: str, shots: Container[int] | None = None) -> np.ndarray:
        rows = (row for row in self.rows if shots is None or int(row["shot"]) in shots)
        return np.array([float(row[name] or "nan") for row in rows])


def run(shots: Sequence[Gather], emit=("multiples",), **options) -> Run:
    """`demultiple`."""
    with tempfile.TemporaryDirectory() as folder, report.collecting() as messages:
        table = Path(folder, "shots.csv")
        made = api.demultiple(shots, emit=emit, report_file=table, **options)
        rows = list(csv.DictReader(table.read_text().splitlines()))
    given = {shot.headers["fldr"][0]: shot for shot in shots}

    def cut(shot):
        own = given[shot.headers["fldr"][0]]
        first = round((own.axis.start - shot.axis.start) / shot.axis.interval)
        return shot.with_samples(shot.samples[:, first : first + own.samples.shape[1]], own.axis)

    products = {kind: [*map(cut, gather.split())] for kind, gather in made.items()}
    return Run(products, rows, list(messages.lines()))

"""What the faults of raw shots cost after `clean`, and what `stack` shows of a demultiple.

python -m benchmarks.accuracy_raw_shots [faults] [mixtures] [stack]
"""

import sys
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from seistool import api, report
from seistool.api import Gather
from seistool.stages.clean import Findings, cleaned
from seistool.stages.stack import stack
from seistool.stages.window import cut
from seistool.survey import records
from seistool.survey.cables import channel_numbers
from testbed import raw_faults as faults
from testbed import streamer_lines
from testbed.earths import misfit
from testbed.paths import DATA

WATER = 1480.0
MIXTURES = range(1000, 1200)  # seeds
Row = tuple[str, str]


def in_arc_seconds(shot: Gather) -> Gather:
    """Due east at 60 degrees north, where a second is 15.5 m, with no offset word."""
    x = {name: 7200 + shot.header(name) / 15.5 for name in ("sx", "gx")}
    return shot.with_headers(**x, sy=216000, gy=216000, counit=2, offset=0)


def at_37_degrees(shot: Gather) -> Gather:
    turned = {end: shot.header(f"{end}x") * np.exp(1j * np.radians(37)) for end in "sg"}
    places = {f"{end}x": each.real for end, each in turned.items()}
    return shot.with_headers(**places, **{f"{end}y": each.imag for end, each in turned.items()})


FAULTS: dict[str, Callable[[Gather], Gather]] = {
    "two auxiliary traces": faults.with_auxiliary,
    "bias, 0.1% of the peak": partial(faults.bias, part=0.001),
    "bias, 1%": faults.bias,
    "swell at 1-4 Hz, at the rms": partial(faults.swell, level=1),
    "swell at 5 times the rms": faults.swell,
    "hum at the rms": faults.hum,
    "a spike of 10 times the peak": faults.spike,
    "a channel with noise at 10 times its rms": faults.noisy,
    "the nearest channel reversed": partial(faults.scaled, channels=(0,)),
    "the third reversed": faults.scaled,
    "the nearest channel dead": partial(faults.scaled, channels=(0,), factor=0),
    "four dead channels in a run": partial(faults.scaled, channels=range(6, 10), factor=0),
    "bias, swell, hum, 2 spikes and 11 bad channels": faults.everything,
    "clipped at 30% of the peak": faults.clipped,
    "100 ms of zeros before t = 0": lambda shot: cut(shot, (-0.1, np.inf)),
    "48 ms of zeros": lambda shot: cut(shot, (-0.048, np.inf)),
    "record numbers all 0": lambda shot: shot.with_headers(fldr=0),
    "coordinates in arc-seconds, offset word 0": in_arc_seconds,
    "a line at 37 degrees to x": at_37_degrees,
    "offset word 10 times too large": lambda shot: shot.with_headers(offset=10 * shot.offsets),
    "receiver elevation +10 m": lambda shot: shot.with_headers(gelev=10),
}


def _multiple_fall(recorded: list[Gather], given: list[Gather], scored: slice) -> str:
    """In 0.12 s on the first seabed multiple, under 800 m, from the faultless shots' level."""
    try:
        with report.collecting() as messages:
            result = api.demultiple(given, source="point")["primaries"]
    except api.SeistoolError as error:
        return f"refused: {error.cause}"
    before = api.concatenate(recorded)
    after = cut(records.data_traces(result), (0, np.inf))
    late = before.positions - np.hypot(0.94, before.offsets / WATER)[:, None]
    window = (late >= 0) & (late < 0.12) & (np.abs(before.offsets) < 800)[:, None]
    energies = [np.sum((each.samples * window)[scored] ** 2) for each in (before, after)]
    warnings = [text.split(";")[0] for is_warning, text in messages.lines() if is_warning]
    return "; ".join([f"{10 * np.log10(energies[0] / energies[1]):.1f} dB", *warnings])


def fault_rows() -> Iterator[Row]:
    """Viking records 3 and 4, each with one change, through `demultiple`."""
    shots = api.read(DATA / "field" / "viking_small.segy").described(c0=WATER).split()[:2]
    yield "no fault", _multiple_fall(shots, shots, slice(None))
    for name, fault in FAULTS.items():
        yield name, _multiple_fall(shots, [fault(shot) for shot in shots], slice(None))
    second = slice(len(shots[0]), None)
    yield "the second shot, with no fault", _multiple_fall(shots, shots, second)
    misfired = [faults.misfire(shots[0]), shots[1]]
    yield "the second shot, after a misfire", _multiple_fall(shots, misfired, second)


def mixture_rows() -> Iterator[Row]:
    """Random faults together, on the eight field shots and two modelled ones."""
    names = ("viking_small.segy", "gulf.sgy")
    shots = [shot for name in names for shot in api.read(DATA / "field" / name).split()]
    shots += streamer_lines.slope().shots()[20::100]
    with report.collecting():
        sound = sum(cleaned(shot)[1] == Findings() for shot in shots)
        yield "faultless shots left bit for bit", f"{sound} of {len(shots)}"
        counts: Counter[str] = Counter()
        errors = []
        for seed in MIXTURES:
            shot = shots[seed % len(shots)]
            faulty, planted = faults.mixture(shot, seed)
            result, found = cleaned(faulty)
            errors.append(100 * misfit(result.samples, shot.samples))
            numbers = channel_numbers(shot)[faults.nearest(shot)]
            named = {"reversed": found.reversed, "spiked": found.spiked}
            named |= {"bad": found.dead + found.noisy, "rescaled": found.rescaled}
            for fault, channels in named.items():
                true = set(numbers[planted.get(fault, [])].tolist())
                counts.update(planted=len(true), found=len(true & {*channels}))
                counts.update(false=len({*channels} - true))
    yield (
        f"faulty channels named rightly, in {len(MIXTURES)} shots with random faults together",
        f"{counts['found']} of {counts['planted']}; {counts['false']} named wrongly",
    )
    median, high = np.percentile(errors, (50, 95))
    yield (
        "their misfit to the faultless shot",
        f"{median:.1f}% (median), {high:.1f}% (95th centile)",
    )


def stack_rows() -> Iterator[Row]:
    """slope.npz with 5% noise. Its last primary ends by 1.5 s, and no multiple comes by 0.65 s."""
    line = streamer_lines.slope()
    raw = line.shots()
    with report.collecting():
        primaries = api.demultiple(raw)["primaries"]
        for name, model in (("each picked", None), ("the true model", line.section())):
            before, after = (
                stack(each, velocity_model=model)["stack"] for each in (raw, primaries)
            )
            for part, span in (
                ("after the last primary", (1.5, 2.4)),
                ("above the first multiple", (0, 0.65)),
            ):
                one, other = (
                    (cut(each, span).samples ** 2).sum(axis=1) for each in (before, after)
                )
                whole, shot_over = (
                    10 * np.log10(other[bins].sum() / one[bins].sum())
                    for bins in (slice(None), before.header("cdpx") > line.sources[0])
                )
                yield (
                    f"stack, velocities of {name}: {part}",
                    f"{whole:+.1f} dB; {shot_over:+.1f} dB from the first source on",
                )


if __name__ == "__main__":
    parts = {"faults": fault_rows, "mixtures": mixture_rows, "stack": stack_rows}
    print("| case | result |\n|---|---|")
    for part in sys.argv[1:] or parts:
        for case, measured in parts[part]():
            print(f"| {case} | {measured} |", flush=True)

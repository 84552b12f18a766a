"""`demultiple` on the public lines, sound and as they are really shot, with default options.

python -m benchmarks.accuracy_faults [CASE ...]

It takes about ten minutes on one core.
"""

import sys
from collections.abc import Callable

import numpy as np

from benchmarks.reference_line import fitted_misfit
from testbed import line_faults as faults
from testbed import streamer_models as models
from testbed.line_faults import Trial, delays, gains, trial
from testbed.paths import DATA
from testbed.public_lines import at_4_ms, mapped, public
from testbed.streamer_earths import Geology

DEEP = models.Recipe(
    Geology(0, (1000, 1000)), "airgun:6,45,0.11", 60, 37.5, 120, 12.5, 200, 9, 9, 900
)


def ridge(*source, **later) -> Callable[[], Trial]:
    return lambda: trial(public("ridge"), *source, **later)


def deep(*recorder) -> Callable[[], Trial]:
    return lambda: trial(mapped(models.wedge(DEEP)), recorder=recorder)


def boomer(shrunk: float) -> Callable[[], Trial]:
    """24 groups and shots 1 m apart, over a seabed that dips one degree."""
    recipe = models.Recipe(
        Geology(0, (600, 600)), "airgun:5,32,0.1", 40, shrunk, 24, shrunk, 120, 8, 8, 750
    )
    return lambda: trial(mapped(models.wedge(recipe, dip=1)).scaled(1 / shrunk))


def above_seabed(index, shot):
    """A top mute that follows ridge's seabed."""
    opens = np.hypot(0.17 + 0.0026 * index, shot.offsets[:, None] / 1640)
    return shot.with_samples(shot.samples * np.clip((shot.positions - opens) / 0.03, 0, 1))


CASES: dict[str, Callable[[], Trial]] = {
    **{
        name: lambda name=name: trial(public(name))
        for name in ("ridge", "marmousi", "ridge_oblique", "ridge_swath")
    },
    "loud": ridge(gains(lambda index: 4 if index == 64 else 1)),
    "weak": ridge(gains(lambda index: 0.1 if 56 <= index < 66 else 1)),
    "fading": ridge(gains(lambda index: 1 - index / 95 * 2 / 3)),
    "late_shot": ridge(delays(lambda index: 0.35 * (index == 48))),
    "polarity": ridge(gains(lambda index: -1 if index >= 45 else 1)),
    "mild_scatter": ridge(*faults.scatter(0.05, 0.07, 0.0007, seed=3)),
    "scatter": ridge(*faults.scatter(0.15, 0.2, 0.002, seed=3)),
    **{f"everyday_{n}": lambda n=n: faults.everyday(public("ridge"), n) for n in (1, 2, 3)},
    "time_zero": ridge(delays(lambda index: 0.1)),
    "offsets": ridge(recorder=[faults.longer_offsets(30)]),
    **{f"time_gain_{n}": ridge(recorder=[faults.time_gain(n)]) for n in (1, 2)},
    "stepping_delay": ridge(recorder=[faults.recorded_from(lambda index: 10 * (index // 32), 20)]),
    "two_intervals": ridge(recorder=[faults.two_intervals]),
    "ship_only": ridge(recorder=[faults.ship_only]),
    "positions": ridge(
        raw=[faults.only([64], faults.no_fix), faults.only([60], faults.wild_receiver)]
    ),
    "gap": ridge(raw=[faults.only(range(10, 25), lambda shot: None)]),
    "muted": ridge(recorder=[above_seabed]),
    "muted_scatter": ridge(*faults.scatter(0.15, 0.2, 0.002, seed=3), recorder=[above_seabed]),
    **{f"scale_{n:g}": lambda n=n: trial(public("ridge").scaled(n)) for n in (0.025, 0.1, 2)},
    **{f"boomer_{n}": boomer(n) for n in (60, 120)},
    "deep_muted": deep(faults.muted(1490, 0.45, 0.05)),
    "deep_late": deep(faults.recorded_from(lambda index: 300, 300)),
}


def measure(name: str) -> None:
    case, has_bare = CASES[name](), name == "marmousi"
    found = faults.run(
        case.shots,
        ("multiples", "deghosted")[: 1 + has_bare],
        wavelet="ricker:16" if has_bare else None,
    )
    removed, own = (
        found.products["multiples"],
        np.nanmedian(found.column("fall_db", case.multiples)),
    )
    more = ""
    if name == "ridge_swath":
        cables = (case.fall(removed, slice(first, first + 44)) for first in range(0, 264, 44))
        more = "; cables " + ", ".join(f"{each:.1f}" for each in cables)
    if has_bare:
        shots = np.array(
            [found.products["deghosted"][number - 1].samples for number in case.multiples]
        )
        with np.load(DATA / "lines" / "marmousi.npz") as stored:
            bare = at_4_ms(stored["bare"])
        more = f"; `deghosted` {fitted_misfit(shots[..., :800], bare[..., :800]):.1f}% from `bare`"
    said = "; ".join(
        text[:90]
        for _, text in found.messages[2:]
        if not text.startswith(("adaptive", "the multiples were"))
    )
    print(
        f"| {name} | {case.fall(removed):.1f}{more} | {own:.1f} | {len(found.warnings)} | {said} |",
        flush=True,
    )


if __name__ == "__main__" and DATA.is_dir():
    print("| case | attenuation, dB | `fall_db` | warnings | messages |\n|---|---|---|---|---|")
    for each in sys.argv[1:] or CASES:
        measure(each)

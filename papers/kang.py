"""The numerical examples of Kang (2018): chapters 4 and 6, and appendix B."""

from collections.abc import Iterator

import numpy as np
from common import Lab, Result

SEVENTH = 1585  # metres to the seventh interface of Table 4-1
MATCH = "a match by eye"


def _source(figures: str) -> str:
    return f"Kang (2018), Figure{'s' if ' ' in figures else ''} {figures}"


def _overlay(lab: Lab, figure: str, truth: str, found: str, options: str = "") -> str:
    """Draw a result over the truth, and give its misfit."""
    lab.shell(
        f"seistool plot {truth} {found} --overlay --label modelled --label retrieved {options} -o "
        f"$FIGURES/{figure}.png"
    )
    return f"{100 * lab.misfit(found, truth):.1f}%"


def _primaries(lab: Lab, figure: str, model: str) -> str:
    lab.shell(
        f"seistool model --example {model} -o pz.sgy --emit reflectivity=truth.sgy; seistool "
        "marchenko pz.sgy -o found.sgy"
    )
    return _overlay(lab, figure, "truth.sgy", "found.sgy", "--time 0:3")


def _image(lab: Lab, figure: str, model: str) -> str:
    """The reflectivity along one-way time. The truth is the modelled one at half its interval."""
    lab.shell(f"""seistool model --example {model} --angles 0 --emit reflectivity=truth.sgy \
          | seistool marchenko --emit image -o found.sgy
        seistool convert truth.sgy --dt 0.002 --kind image -o halved.sgy""")
    return _overlay(lab, figure, "halved.sgy", "found.sgy", "--time 0:1.5")


def _focusing(lab: Lab, figure: str, model: str, depth: float) -> str:
    """Draw the data and f1- for a focus below the seventh interface; give its last event's size."""
    lab.shell(f"""seistool model --example {model} --angles 0 -o pz.sgy
        seistool marchenko pz.sgy --focal-time {depth} \
          --emit f1min=f1min.sgy --emit f1plus=f1plus.sgy
        seistool plot pz.sgy f1min.sgy --time -1:3 -o $FIGURES/{figure}.png""")
    plus, minus = (lab.read(f"{name}.sgy").samples[0] for name in ("f1plus", "f1min"))
    peaks = np.flatnonzero(
        (np.abs(minus) > 0.04)
        & (np.abs(minus) >= np.maximum(np.abs(np.roll(minus, 1)), np.abs(np.roll(minus, -1))))
    )
    last = minus[max(peaks[-1] - 8, 0) : peaks[-1] + 1]
    return f"{np.abs(last).max() / plus.max():.3f}"


def experiments(lab: Lab) -> Iterator[Result]:
    seventh = "seventh coefficient, from f1-"
    exact = "the model's is 0.152"
    found = _focusing(lab, "kang_4_3", "marine", 0.848)
    yield Result(
        _source("4-1 to 4-3 and 6-1"),
        seventh,
        "equal to the modelled one",
        found,
        exact,
        "kang_4_3",
    )
    yield Result(
        _source("4-4"),
        "misfit, one-way time",
        MATCH,
        _image(lab, "kang_4_4", "marine"),
        "",
        "kang_4_4",
    )

    lab.shell(f"""seistool model --example marine --angles 0 -o pz.sgy
        seistool model --example marine --angles 0 --receiver-depth {SEVENTH} \
          --emit up -o up.sgy --emit down=down.sgy
        model=$(python -c "from seistool import api; print(api.example('marine'))")
        seistool marchenko pz.sgy --velocity-model "$model" --focus {SEVENTH} \
          --emit gmin=gmin.sgy --emit gplus=gplus.sgy
        seistool marchenko pz.sgy --velocity-model "$model" --focus 50:2400:10 --emit green \\
          | seistool plot --time 0:2 -o $FIGURES/kang_4_7.png""")
    for number, product, field in (("5", "gmin", "up"), ("6", "gplus", "down")):
        misfit = _overlay(lab, f"kang_4_{number}", f"{field}.sgy", f"{product}.sgy")
        yield Result(
            _source(f"4-{number}"),
            f"misfit of `{product}`",
            "not compared",
            misfit,
            "",
            f"kang_4_{number}",
        )
    yield Result(
        _source("4-7"), "Green's functions along depth", "a picture", "a picture", "", "kang_4_7"
    )

    yield Result(
        _source("6-2"),
        "misfit, two-way time",
        MATCH,
        _primaries(lab, "kang_6_2", "marine --angles 0"),
        "",
        "kang_6_2",
    )
    for data, result, depth, time in (
        ("6-3 to 6-5", "6-6", 280, 0.928),
        ("6-7 to 6-9", "6-10", 1800, 0.188),
    ):
        model, names = (
            f"kang_6_1 --receiver-depth {depth}",
            [f"kang_{each.split()[-1].replace('-', '_')}" for each in (data, result)],
        )
        found = _focusing(lab, names[0], model, time)
        yield Result(
            _source(data),
            f"{seventh}; receiver at {depth} m",
            "nearly the same",
            found,
            exact,
            names[0],
        )
        yield Result(
            _source(result),
            f"misfit; receiver at {depth} m",
            MATCH,
            _primaries(lab, names[1], model),
            "",
            names[1],
        )

    thin = "in the 30 m layer the wave is all but evanescent; seistool warns"
    for gather, trace, depth, theirs in (
        (11, 12, 30, "fails from the thin layer down"),
        (13, 14, 1700, "much better"),
    ):
        model = f"kang_6_2 --receiver-depth {depth}"
        lab.shell(
            f"seistool model --example {model} | seistool marchenko | seistool plot --time 0:3 -o "
            f"$FIGURES/kang_6_{gather}.png"
        )
        yield Result(
            _source(f"6-{gather}"),
            f"gather; receiver at {depth} m",
            "a picture",
            "a picture",
            "",
            f"kang_6_{gather}",
        )
        misfit = _primaries(lab, f"kang_6_{trace}", f"{model} --angles 25")
        yield Result(
            _source(f"6-{trace}"),
            "misfit at 25 degrees",
            theirs,
            misfit,
            thin if depth == 30 else "",
            f"kang_6_{trace}",
        )

    for number in (1, 2):
        misfit = _image(lab, f"kang_b_{number}", f"kang_b_{number}")
        yield Result(
            _source(f"B-{number}"), "misfit, one-way time", MATCH, misfit, "", f"kang_b_{number}"
        )

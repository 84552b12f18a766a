"""The numerical experiments of Poot (2004): chapters 4 and 5, section 6.1 and appendix D.

The thesis shows figures and gives few numbers, so its column holds what its text concludes.
"""

from collections.abc import Iterator

import numpy as np
from common import Lab, Result

from seistool import api

OUR_LAYERS = "the text gives only part of the model"
ERROR = "layer error"


def _source(figures: str) -> str:
    return f"Poot (2004), Figure{'s' if ' ' in figures else ''} {figures}"


def _model(lab: Lab, name: str, options: str = "", zmax: int = 3000) -> None:
    lab.shell(
        f"seistool model --example {name} {options} --zmax {zmax}"
        " --emit reflection -o r.sgy --emit velocity=true.sgy"
    )


def _error(lab: Lab, model: str, *names: str) -> str:
    """The rms relative error farther than c_max / 40 Hz from an interface, for each trace."""
    earth, _ = api.read_model(api.example(model))
    errors = []
    for name in names:
        profiles = lab.read(f"{name}.sgy")
        depths = profiles.positions
        far = np.abs(depths[:, None] - earth.interfaces).min(axis=1) > earth.velocity.max() / 40
        relative = profiles.samples / earth.velocity[earth.layer_at(depths)] - 1
        errors += list(np.sqrt(np.mean(relative[:, far] ** 2, axis=1)))
    return ", ".join(f"{100 * each:.2g}%" for each in errors)


def _draw(lab: Lab, figure: str, names: str, options: str = "") -> str:
    files = " ".join(f"{name}.sgy --label {name}" for name in names.split())
    lab.shell(f"seistool plot {files} --overlay {options} -o $FIGURES/{figure}.png")
    return figure


def _at(lab: Lab, name: str, *depths: float) -> str:
    profile = lab.read(f"{name}.sgy")
    values = np.interp(depths, profile.positions, profile.samples[0])
    return ", ".join(str(round(each)) for each in values) + " m/s"


def _stripping(lab: Lab) -> Iterator[Result]:
    model = "poot_layers"
    _model(lab, model)
    lab.shell("""seistool strip r.sgy --zmax 3000 -o strip.sgy
        seistool strip r.sgy --zmax 3000 --window 0.02 -o short.sgy
        for dz in 1 6 15; do seistool strip r.sgy --zmax 3000 --dz $dz -o dz$dz.sgy; done
        for scheme in exact cholesky trapezoid; do
            seistool schur r.sgy --zmax 3000 --scheme $scheme -o $scheme.sgy
        done""")
    figure = _draw(lab, "poot_4_2", "true strip short")
    yield Result(
        _source("4.2"),
        ERROR,
        "very close to the model",
        _error(lab, model, "strip"),
        OUR_LAYERS,
        figure,
    )
    yield Result(
        _source("4.3"),
        f"{ERROR} with a window of 0.02 s",
        "errors pile up with no window",
        _error(lab, model, "short"),
    )
    yield Result(
        _source("4.8"),
        f"{ERROR} at 1, 6 and 15 m",
        "much larger at 15 m",
        _error(lab, model, "dz1", "dz6", "dz15"),
        "we strip layers of equal time, and `--dz` only samples the result",
    )
    yield Result(
        _source("4.16 and D.1"),
        f"{ERROR} of the Cholesky, trapezoid and exact schemes",
        "the first two drift with depth",
        _error(lab, model, "cholesky", "trapezoid", "exact"),
        "our schemes see only the band of the wavelet",
    )

    _model(lab, model, "--noise 0.0128")
    lab.shell("for stage in strip schur; do seistool $stage r.sgy --zmax 3000 -o $stage.sgy; done")
    yield Result(
        _source("4.17"),
        f"{ERROR} of `strip` and `schur` at a signal-to-noise ratio of 78",
        "both hold; Schur deviates at depth",
        _error(lab, model, "strip", "schur"),
        "the exact scheme does not drift",
        _draw(lab, "poot_4_17", "true strip schur"),
    )

    _model(lab, model, "--angles 10,20,27")
    lab.shell("seistool strip r.sgy --zmax 3000 -o oblique.sgy")
    yield Result(
        _source("4.12 to 4.14"),
        f"{ERROR} at 10, 20 and 27 degrees",
        "unstable at 27 degrees with 3 m layers",
        _error(lab, model, "oblique"),
        "we strip layers of equal time, so events never crowd into one",
        _draw(lab, "poot_4_12", "true oblique"),
    )

    _model(lab, "poot_multiple")
    lab.shell("seistool strip r.sgy --zmax 3000 -o strip.sgy")
    yield Result(
        _source("4.6"),
        "velocity at 600 m, and either side of the multiple's image",
        "a small false event at 600 m; no multiple",
        _at(lab, "strip", 600, 1800, 2400),
        "the model has 2500, 5000 and 5000 m/s",
    )

    _model(lab, "poot_resolution")
    lab.shell("""seistool strip r.sgy -o strip.sgy
        seistool model --example poot_resolution --wavelet gauss:5 --emit reflection \\
            | seistool strip -o narrow.sgy""")
    for number, name, theirs in (("4.9", "strip", "reached"), ("4.10", "narrow", "less accurate")):
        wavelet = "gauss:20" if name == "strip" else "gauss:5"
        yield Result(
            _source(number),
            f"90 m beds of 2200 and 1800 m/s, {wavelet}",
            theirs,
            _at(lab, name, 645, 1845),
        )


def _low_band(lab: Lab) -> Iterator[Result]:
    def restore(zmax: int) -> None:
        lab.shell(f"""for method in envelope abs sparse; do
            seistool envelope-sign r.sgy --method $method \\
                | seistool strip --zmax {zmax} -o $method.sgy
        done""")

    methods, quantity = (
        ("envelope", "abs", "sparse"),
        f"{ERROR} by envelope, absolute value and sparse recovery",
    )
    _model(lab, "poot_negative", zmax=2000)
    refusal = lab.shell("! seistool strip r.sgy -o refused.sgy 2>&1")
    yield Result(
        _source("5.2 and 5.3"),
        "stripping with no low band",
        "unstable",
        "refused" if "envelope-sign" in refusal else refusal,
    )
    restore(2000)
    figure = _draw(lab, "poot_5_17", "true envelope abs sparse")
    yield Result(
        _source("5.7, 5.9 and 5.17"),
        quantity,
        "the first two reach the model",
        _error(lab, "poot_negative", *methods),
        OUR_LAYERS,
        figure,
    )

    _model(lab, "poot_thin_beds", zmax=1200)
    restore(1200)
    yield Result(
        _source("5.10"),
        "velocity below 10 m beds, by the same three",
        "the first two fall short",
        "; ".join(_at(lab, name, 1150) for name in methods),
        "the model has 2200 m/s; sparse recovery is ours",
        _draw(lab, "poot_5_10", "true envelope abs sparse", "--depth 750:1200"),
    )

    _model(lab, "poot_multiple", "--wavelet dgauss:20")
    restore(3000)
    yield Result(
        _source("5.13"),
        "velocity below the multiple's image, by absolute value",
        "no false contrast",
        _at(lab, "abs", 2600),
        "the model has 5000 m/s",
    )

    _model(lab, "poot_layers", "--wavelet dgauss:20")
    restore(3000)
    yield Result(
        _source("5.18"),
        quantity,
        "slightly worse than with the low band",
        _error(lab, "poot_layers", *methods),
        OUR_LAYERS,
        _draw(lab, "poot_5_18", "true abs sparse"),
    )


def _timelapse(lab: Lab) -> Iterator[Result]:
    lab.shell("""seistool model --example poot_base --emit reflection -o base.sgy
        seistool model --example poot_monitor --emit reflection -o monitor.sgy
        seistool model --example poot_base --emit reflection --wavelet dgauss:12 -o narrow.sgy
        for method in subtract interaction; do
            seistool timelapse base.sgy monitor.sgy --method $method --zmax 1600 -o $method.sgy
        done
        seistool timelapse narrow.sgy monitor.sgy --zmax 1600 -o unlike.sgy""")
    figure = _draw(lab, "poot_6_6", "subtract interaction")
    for figures, name, how, theirs, reason in (
        (
            "6.4 and 6.5",
            "interaction",
            "by the interaction term",
            "-100 m/s, imaged accurately",
            OUR_LAYERS,
        ),
        ("6.6", "subtract", "by subtraction", "small deviations", ""),
        (
            "6.7",
            "unlike",
            "with wavelets of unlike bands",
            "many deviations",
            "we invert both in the band they share",
        ),
    ):
        changes = _at(lab, name, 650, 1225)
        yield Result(
            _source(figures),
            f"changes of +80 and -100 m/s, {how}",
            theirs,
            changes,
            reason,
            figure if name != "unlike" else "",
        )


def experiments(lab: Lab) -> Iterator[Result]:
    yield from _stripping(lab)
    yield from _low_band(lab)
    yield from _timelapse(lab)

"""A line's shots and channels made alike for SRME, its headers checked, and the words for both."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from seistool import report
from seistool.conditioning.line import equalisation, header_errors
from seistool.conditioning.line.arrival import Arrivals
from seistool.conditioning.line.corrections import Corrections, HeaderErrors
from seistool.conditioning.line.glimpse import Band
from seistool.conditioning.line.settings import ARRIVAL, EQUALISATION, HEADERS
from seistool.runtime import parallel
from seistool.signals.roughness import scatter
from seistool.streaming.store import spread_over
from seistool.survey.description import MANY, SAMPLE, Survey
from seistool.survey.streamer import raw_shot

Fit = TypeVar("Fit")

_ROUGH = 0.05  # of a usual trace: what cleaning takes, from which it would bias a gain
_FADE = 1.5  # times from one end of the line to the other, from which a source is said to fade
_OTHER_WATER = 0.02  # of the declared velocity: more than the direct wave's own error


def equalised(
    survey: Survey, sensors: int, fit: Callable[[Corrections], Fit], score: Callable[[Fit], float]
) -> Fit:
    """The `fit` of a line under its corrections. Of the headers' errors that the data suggest,
    the first counts that its `score` bears out, which is how much the multiples explain."""
    band = Band(survey.scales, survey.typical.axis.interval, survey.times[0], len(survey.times))
    order = np.argsort(survey.sources, kind="stable")
    cleaned = list(parallel.ordered_map(survey.aligned, spread_over(len(survey), MANY)))
    sample = [[raw_shot(survey, shot, sensor) for shot in cleaned] for sensor in range(sensors)]
    some = [shot for shot in sample[0] if shot.samples.any()]
    some = [some[index] for index in spread_over(len(some), SAMPLE)]
    if not some:
        return fit(Corrections.none(len(survey), sensors))
    source = _quickest(survey)
    shots = (raw_shot(survey, each, 0) for each in parallel.ordered_map(source.aligned, order))
    terms = equalisation.shot_terms(shots, survey.sources[order] / survey.shot_interval, some, band)
    channels = [equalisation.channel_gains(each, band) for each in sample]
    back = np.argsort(order)
    plain = Corrections(terms.gains[back], terms.delays[back], channels, terms.is_odd[back])

    scales, is_point = survey.scales, survey.typical.description.source == "point"
    growth = header_errors.noise_growth(
        [shot.samples for shot in some], survey.times, scales.period
    )
    suspects = header_errors.suspected(terms.arrivals, channels[0], growth, scales, is_point)

    def fit_with(errors: HeaderErrors) -> Fit:
        pressure = header_errors.anchored(channels[0], terms.arrivals, errors, is_point)
        return fit(replace(plain, channels=[pressure, *channels[1:]], errors=errors))

    best = fit_with(errors := HeaderErrors())
    for suspect in suspects:
        # Other offsets are interpolated, which takes out noise. So must their rival's be.
        nudged = HeaderErrors(offset=HEADERS.nudge * scales.group_interval)
        rival = score(fit_with(nudged) if suspect.offset else best)
        margin = HEADERS.helps if suspect.offset or suspect.power else -HEADERS.harms
        if score(other := fit_with(suspect)) > rival + margin * abs(rival):
            best, errors = other, suspect
            break
    _name_shots(survey, plain, order)
    _name_errors(errors, growth, float(survey.times[0]))
    _check_water(terms.arrivals, scales.velocity)
    return best


def _quickest(survey: Survey) -> Survey:
    """Its shots as recorded, which spares cleaning them twice, unless they have swell or hum."""
    uncleaned, changes = replace(survey, read=None), []
    for index in spread_over(len(survey), SAMPLE):
        clean, raw = (each[index].samples.astype(float) for each in (survey, uncleaned))
        sizes = np.linalg.norm(clean - raw, axis=1), np.linalg.norm(raw, axis=1) + 1e-300
        changes.append(np.median(sizes[0] / sizes[1]) * clean.any())
    return survey if max(changes) > _ROUGH else uncleaned


def _name_shots(survey: Survey, found: Corrections, order: np.ndarray) -> None:
    numbers, period = survey.numbers[order], survey.scales.period
    gains, delays = np.log(np.abs(found.gains[order])), found.delays[order]
    ends = [np.median(each) for each in np.array_split(gains, min(6, len(gains)))]
    steps, fall = np.abs(np.diff(ends)), ends[-1] - ends[0]
    if abs(fall) > np.log(_FADE) and steps.max() < 0.7 * abs(fall):
        trend = np.polyval(np.polyfit(np.arange(len(gains)), gains, 2), np.arange(len(gains)))
        (weak, strong), gains = np.argsort(trend[[0, -1]]) * -1, gains - trend
        report.note(
            f"equalised a source that fades along the line: shot {numbers[weak]} has "
            f"{np.exp(trend[weak] - trend[strong]):.2g} of the strength of shot {numbers[strong]}"
        )
    limits = [
        max(least, EQUALISATION.outlier * scatter(each))
        for each, least in zip((gains, delays / period), EQUALISATION.sudden, strict=True)
    ]
    for text, is_named, values in (
        ("weak shot{s} {}, at % of the usual gain", gains < -limits[0], np.exp(gains)),
        ("loud shot{s} {}, at % times the usual gain", gains > limits[0], np.exp(gains)),
        ("shot{s} {}, fired % ms late", delays > limits[1] * period, 1e3 * delays),
        ("shot{s} {}, fired % ms early", delays < -limits[1] * period, -1e3 * delays),
        ("shot{s} {}, of reversed polarity", found.gains[order] < 0, gains),
    ):
        if is_named.any():
            usual = f"{float(f'{np.median(values[is_named]):.2g}'):g}"
            report.name(f"equalised {text.replace('%', usual)}", numbers[is_named], warning=False)
    sizes = (
        ("{:.0%} in the shots' gains", scatter(gains), 0.005),
        ("{:.2g} ms in their timing", 1e3 * scatter(delays), 0),
        ("{:.0%} in the channels' gains", np.log([*found.channels[0].values(), 1]).std(), 0.005),
    )
    if said := [text.format(size) for text, size, least in sizes if size > least]:
        report.note(f"equalised a scatter of {', '.join(said)}")


def _name_errors(errors: HeaderErrors, growth: float, start: float) -> None:
    if late := errors.time_zero:
        report.warn(
            f"the direct wave shows that the shots fire {abs(1e3 * late):.3g} ms "
            f"{'after' if late > 0 else 'before'} time zero; that was allowed for here, and "
            f"`seistool convert --start {start - late:.3g}` corrects it for later stages"
        )
    if errors.offset:
        report.warn(
            f"the direct wave shows that the offsets are {abs(errors.offset):.3g} m too "
            f"{'long' if errors.offset > 0 else 'short'}; that was allowed for here, and "
            "`seistool convert --offsets` corrects them for later stages"
        )
    if errors.power:
        report.warn(
            f"the shots have a time gain of t^{errors.power:g}; it was taken off for the "
            "prediction, and stays in the output"
        )
    elif growth > HEADERS.least_power:
        report.warn(
            "the noise grows along the record, as after a time gain or AGC, which SRME cannot "
            "undo; give the shots without it"
        )


def _check_water(direct: Arrivals | None, declared: float) -> None:
    if direct is None or abs(direct.velocity / declared - 1) < _OTHER_WATER:
        return
    is_water = ARRIVAL.seas[0] < direct.velocity < ARRIVAL.seas[1]
    remedy = f"give --c0 {direct.velocity:.0f}" if is_water else "check the offsets and --dt"
    report.warn(
        f"the direct wave travels at {direct.velocity:.0f} m/s, and not at {declared:.0f}; {remedy}"
    )

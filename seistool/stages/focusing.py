"""The products of plane-wave `marchenko` that belong to a focal level, and the image."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seistool import fft, limits, report, wavelets
from seistool.errors import SeistoolError, UsageError
from seistool.gather import Axis, Gather
from seistool.marchenko import focusing, two_way
from seistool.marchenko.impulse import Impulse, impulse_response
from seistool.marchenko.recursion import upgoing_focusing
from seistool.modelling.earth import LayeredEarth
from seistool.modelling.layers import vertical_slowness
from seistool.segy.headers import DEAD
from seistool.stages import checks
from seistool.stages import response as responses
from seistool.stages.model import early_start
from seistool.stages.plane_wave_problem import Problem
from seistool.wavefield.decomposition import NORMALIZATIONS, normalization_factors
from seistool.wavefield.deconvolution import Response, deconvolve, end_taper, power

PRODUCTS = ("green", "gplus", "gmin", "f1plus", "f1min", "f", "g")


def sampled(traces: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """Traces at fractional sample numbers [position] or [trace, position]; zero outside them."""
    from scipy.ndimage import map_coordinates

    positions = np.broadcast_to(positions, (len(traces), positions.shape[-1]))
    rows = zip(traces, np.nan_to_num(positions, nan=-99), strict=True)
    return np.array(
        [map_coordinates(trace, [at], order=5, mode="grid-constant") for trace, at in rows]
    )


def one_way_times(
    earth: LayeredEarth, top: float, depths: np.ndarray, slowness: float
) -> np.ndarray:
    """Intercept seconds from `top` down to each depth; NaN where the wave does not get there."""
    vertical = vertical_slowness(earth.velocity, slowness)
    edges = np.maximum(
        np.r_[top, earth.interfaces, max(depths.max(), earth.thickness.sum(), top) + 1], top
    )
    times = np.interp(
        depths, edges, np.r_[0, np.cumsum(vertical.real * np.diff(edges))], left=np.nan
    )
    blocked = edges[:-1][(vertical.real == 0) & (np.diff(edges) > 0)]
    return np.where(depths > blocked.min(initial=np.inf), np.nan, times)


@dataclass(frozen=True)
class Foci:
    """Focal levels, as one-way seconds from the receivers or as metres below the surface."""

    times: tuple[float, ...]
    depths: tuple[float, ...]
    earth: LayeredEarth | None
    normalization: str | None

    def __len__(self) -> int:
        return len(self.times + self.depths)

    def check(self, emit: Sequence[str]) -> None:
        wanted = [kind for kind in emit if kind in PRODUCTS]
        checks.products(self.normalization or (), NORMALIZATIONS)
        if bool(wanted) != bool(len(self)) or (self.times and self.depths):
            raise UsageError(
                f"{wanted[0]} needs one kind of focal level"
                if wanted
                else f"{emit[0]} has no focal level",
                f"give --focal-time or --focus together with --emit {', '.join(PRODUCTS)}",
            )
        if (
            self.earth is None
            and wanted
            and (self.depths or self.normalization not in (None, "flux"))
        ):
            need = (
                "a focal depth"
                if self.depths
                else f"{self.normalization} normalisation at the focus"
            )
            raise UsageError(
                f"{need} needs a model",
                "give --velocity-model, or --focal-time in flux normalisation",
            )

    def locate(self, top: float, slowness: float) -> tuple[np.ndarray, np.ndarray]:
        """The one-way times for one trace, and the depths if a model gives them."""
        if self.earth is None:
            return np.array(self.times), np.zeros(len(self))
        if self.depths:
            depths = np.array(self.depths)
            if depths.min() < top:
                raise SeistoolError(
                    f"the focal depth {depths.min():g} m lies above the receivers at {top:g} m",
                    "focus deeper",
                )
            return one_way_times(self.earth, top, depths, slowness), depths
        knots = np.r_[top, self.earth.interfaces[self.earth.interfaces > top], 1e8]
        times = one_way_times(self.earth, top, knots, slowness)
        reached = np.isfinite(times)
        depths = np.interp(self.times, times[reached], knots[reached], right=np.nan)
        return np.where(np.isnan(depths), np.nan, self.times), np.nan_to_num(depths)


def _in_recorded_band(problem: Problem, row: int) -> Response:
    """One trace's response over all the band of its fields, which its Green's functions keep."""
    response, fields = problem.response.select(np.array([row])), problem.fields
    count = fields.down.shape[1]
    carried = power(response.wavelet.rfft(count, response.interval))
    recorded = power(fft.rfft(fields.down[row] * end_taper(count, count, count // 8)))
    if recorded[carried < 1e-4 * carried.max()].sum() < 1e-3 * recorded.sum():
        return response
    spike = wavelets.parse("spike")
    return deconvolve(
        fields.up.samples[row, None], fields.down[row, None], spike, response.interval
    )


def _focusing(
    problem: Problem,
    impulse: Impulse,
    reflectivity: Gather,
    row: int,
    times: np.ndarray,
    solver: str,
    epsilon: float | None,
) -> tuple[focusing.Focusing, np.ndarray]:
    """One trace's focusing functions at these one-way times, and which of them failed."""
    response, interval = problem.response, reflectivity.axis.interval
    start = reflectivity.axis.start
    reach = int(np.ceil(response.wavelet.lead(interval) / interval))
    ends = focusing.window_ends(reflectivity.samples[row], (2 * times - start) / interval, reach)
    if solver == "lsqr":
        fields, gap = problem.fields, problem.lsqr_gap(row, epsilon)
        sizes, index = np.unique(
            np.maximum(ends + round(start / interval), gap + 1), return_inverse=True
        )
        found = two_way.solutions(fields.up.samples[row], fields.down[row], sizes.tolist(), gap)
        count = max(len(fields.down[row]), sizes[-1])
        codas = np.array([np.pad(each, ((0, 0), (0, count - each.shape[1]))) for each in found])[
            index
        ]
        return focusing.unproject(
            codas[:, 0], codas[:, 1], 0, times, response.wavelet, interval
        ), np.zeros(len(times), bool)
    lead, gap = impulse.before_zero, int(impulse.gaps[0])
    upgoing, failed = upgoing_focusing(
        impulse.traces.repeat(len(times), axis=0), np.full(len(times), gap), ends + lead
    )
    coda = focusing.downgoing_coda(impulse.traces[0], upgoing, gap)
    return focusing.unproject(
        coda, upgoing, start - lead * interval, times, response.wavelet, interval
    ), failed


def _factors(
    gather: Gather,
    row: int,
    foci: Foci,
    depths: np.ndarray,
    normalization: str,
    two_way_wanted: bool,
) -> dict[str, np.ndarray]:
    """What turns the solver's fields into each product.

    The solver's f1 and G are pressures at the receivers' admittance. For a wave of unit pressure
    at the focus, f1 is multiplied by sqrt(Yi / Y0); the pressure G at the focus, by its inverse.
    """
    at_receivers = np.ones(1)
    if foci.earth is not None:
        layers = foci.earth.layer_at(np.r_[gather.receiver_depth[row], depths])
        admittances = (
            vertical_slowness(foci.earth.velocity[layers], gather.slowness[row]).real
            / foci.earth.density[layers]
        )
        contrast = np.maximum(admittances[1:] / max(admittances[0], 1e-30), 1e-30)
    else:
        contrast = np.ones(len(depths))  # it cancels under flux normalisation
    if normalization != "pressure" or two_way_wanted:
        at_receivers = np.nan_to_num(
            responses.admittance(gather.select(slice(row, row + 1))), nan=1
        )
    upper_up, upper_down = normalization_factors(normalization, at_receivers)
    lower_up, lower_down = normalization_factors(normalization, at_receivers * contrast)
    unit = np.sqrt(contrast) / lower_down
    return {
        "gplus": lower_down / np.sqrt(contrast),
        "gmin": lower_up / np.sqrt(contrast),
        "f1plus": unit * upper_down,
        "f1min": unit * upper_up,
        "f": unit,
        "g": unit * at_receivers,
    }


def redatum(
    problem: Problem,
    reflectivity: Gather,
    foci: Foci,
    emit: Sequence[str],
    solver: str,
    epsilon: float | None,
) -> dict[str, Gather]:
    """The wanted focal products: for each input trace, one trace per focal level.

    The header word ep numbers the level, and gelev holds its depth where that is known.
    """
    wanted = [kind for kind in emit if kind in PRODUCTS]
    if not wanted:
        return {}
    normalization = foci.normalization or ("flux" if foci.earth is None else "pressure")
    if foci.normalization is None:
        report.note(
            f"the focal products are {normalization}-normalised (--normalization sets that)"
        )
    if foci.earth is not None and normalization != "flux" and not np.ptp(foci.earth.density):
        report.warn(
            "the model has one density: if the earth has more, only flux normalisation is true"
        )
    fields, interval = problem.fields, reflectivity.axis.interval
    count = reflectivity.samples.shape[1]
    shape = (len(reflectivity), len(foci))
    limits.check_memory(
        "redatuming",
        40.0 * count * (len(wanted) * shape[0] + 20) * shape[1],
        "give fewer focal levels",
    )
    centred = Axis(interval, early_start((count // 2 - 1) * interval, interval))
    longest = reflectivity.positions[-1] / 2
    if max(foci.times, default=0) > longest:
        raise SeistoolError(
            f"the focal time {max(foci.times):g} s is beyond half the record",
            f"stay within {longest:g} s",
        )

    arrays = {kind: np.zeros((*shape, count), np.float32) for kind in wanted}
    dead, levels = np.ones(shape, bool), np.zeros(shape)
    for row in np.flatnonzero(reflectivity.headers["trid"] != DEAD).tolist():
        times, levels[row] = foci.locate(
            reflectivity.receiver_depth[row], reflectivity.slowness[row]
        )
        unreached = ~(times <= longest)
        impulse = impulse_response(_in_recorded_band(problem, row), epsilon)
        solved, failed = _focusing(
            problem, impulse, reflectivity, row, np.where(unreached, 0, times), solver, epsilon
        )
        report.lose(
            unreached.sum(), "the record or the wave ends above the focal level", "focus higher up"
        )
        report.lose((failed & ~unreached).sum(), *responses.TOO_STRONG)
        dead[row] = failed | unreached
        factor = {
            kind: value[:, None]
            for kind, value in _factors(
                reflectivity, row, foci, levels[row], normalization, bool({"f", "g"} & set(wanted))
            ).items()
        }
        plus, minus = solved.traces(
            problem.response.wavelet, interval, round(-centred.start / interval), count
        )
        lead = impulse.before_zero - round(reflectivity.axis.start / interval)
        recorded = focusing.continued(
            fields.up.samples[row],
            fields.down[row],
            np.pad(impulse.traces[0], (max(-lead, 0), 0)),
            max(lead, 0),
        )
        down, up = (field[:, :count] for field in solved.green(recorded, fields.down[row]))
        raw = {
            "gplus": down,
            "gmin": up,
            "f1plus": plus,
            "f1min": minus,
            "f": plus + minus,
            "g": plus - minus,
        }
        for kind in wanted:
            arrays[kind][row] = sum(
                raw[part] * factor[part]
                for part in (("gplus", "gmin") if kind == "green" else (kind,))
            )

    template = reflectivity.select(np.repeat(np.arange(shape[0]), shape[1]))
    template = template.with_headers(ep=np.tile(np.arange(shape[1]) + 1, shape[0]))
    if foci.earth is not None:
        template = template.with_headers(gelev=-levels.ravel())
    # Green's functions keep the wavelet and the time axis of the input.
    own = {"axis": fields.up.axis, "wavelet": fields.up.description.wavelet}
    return {
        kind: template.with_samples(
            values.reshape(-1, count),
            kind=kind,
            normalization=normalization,
            **(own if kind in ("green", "gplus", "gmin") else {"axis": centred}),
        ).with_dead(dead.ravel())
        for kind, values in arrays.items()
    }


def image(
    reflectivity: Gather, earth: LayeredEarth | None, dz: float | None, zmax: float | None
) -> Gather:
    """The reflectivity along one-way time from the receivers, or along depth in a model."""
    axis = reflectivity.axis
    if earth is None:
        if dz or zmax:
            raise UsageError(
                "an image in depth needs a model", "give --velocity-model, or use `seistool lois`"
            )
        return reflectivity.with_samples(
            reflectivity.samples,
            Axis(axis.interval / 2, axis.start / 2),
            kind="image",
            wavelet=None,
        )
    depth_axis = Axis(
        dz or max(round(earth.velocity.min() * axis.interval / 2, 3), 0.001), is_depth=True
    )
    if zmax is None:
        zmax = Foci((reflectivity.positions[-1] / 2,), (), earth, None).locate(0, 0)[1][0]
    limits.check("depth samples", zmax / depth_axis.interval, limits.SAMPLES, "give a larger --dz")
    depths = depth_axis.positions(int(zmax / depth_axis.interval + 1e-9) + 1)
    places = zip(reflectivity.receiver_depth, reflectivity.slowness, strict=True)
    times = np.array([one_way_times(earth, top, depths, slowness) for top, slowness in places])
    samples = sampled(reflectivity.samples, (2 * times - axis.start) / axis.interval)
    return reflectivity.with_samples(samples, depth_axis, kind="image", wavelet=None)

"""`schur`: impedance, velocity and reflectivity by the Schur recursion."""

from collections.abc import Sequence
from functools import partial

from seistool import report
from seistool.gather import Gather
from seistool.inversion import schur as recursion
from seistool.stages import checks
from seistool.stages.common import depth_axis
from seistool.stages.common.inversion_input import examine, labelled
from seistool.streaming.runner import Runner
from seistool.streaming.source import Source
from seistool.survey import angle_gathers


def schur(
    gather: Gather,
    *,
    emit: str | Sequence[str] = "velocity",
    scheme: str = "exact",
    dz: float | None = None,
    zmax: float | None = None,
) -> dict[str, Gather]:
    """Invert each plane wave of kind `reflection`. What is unknown is 0.

    Velocity (m/s) is along depth, at constant density. Impedance (rho / q in kg/m2/s, which is
    rho c at normal incidence) and reflectivity need no such assumption, and stay along time
    unless `dz` or `zmax` asks for depth, or velocity is wanted too.
    """
    wanted = checks.products(emit, ("velocity", "impedance", "reflectivity"))
    checks.choice("scheme", scheme, list(recursion.SCHEMES))
    in_depth = "velocity" in wanted or (dz, zmax) != (None, None)
    found = recursion.schur(examine(gather, ["reflection"]), scheme, in_depth)
    waves, axis, products = found.response.waves, gather.axis, {}
    if in_depth:
        axis, depths = depth_axis.depths(gather, waves.c0, dz, zmax, found.ends)
        found.report(depths[-1], angle_gathers.runs(gather, waves.rows))
    for kind in wanted:
        if kind == "reflectivity":
            values, above, wavelet = recursion.reflectivity(found), 0.0, gather.description.wavelet
        elif kind == "impedance":
            rho0 = checks.rho0(gather)
            values, above, wavelet = recursion.impedance(found, rho0), rho0 * waves.c0, None
        else:
            values, above, wavelet = found.velocity, waves.c0, None
        values = found.along_depth(values, depths, above) if in_depth else found.along_time(values)
        if not in_depth:
            report.note(f"{kind} is along two-way time; --dz or --zmax puts it along depth")
        products[kind] = labelled(gather, waves.rows, values, axis, kind=kind, wavelet=wavelet)
    return products


def stream(
    source: Source,
    runner: Runner,
    emit: Sequence[str],
    scheme: str,
    dz: float | None,
    zmax: float | None,
) -> None:
    """`schur` on a whole input."""
    work = partial(schur, emit=emit, scheme=scheme, dz=dz)
    if "velocity" in emit or (dz, zmax) != (None, None):
        return depth_axis.stream(source, runner, work, zmax)
    return runner.stream(source, work, by="traces")

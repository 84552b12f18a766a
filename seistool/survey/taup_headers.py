"""What the trace headers say on either side of the slant stack."""

import numpy as np

from seistool.errors import SeistoolError
from seistool.gather import Gather
from seistool.runtime import limits
from seistool.segy import headers as words
from seistool.survey import origin

_PAIRS = {
    "pz": (words.PRESSURE, words.VERTICAL_VELOCITY),
    "updown": (words.UPGOING, words.DOWNGOING),
}


def components(gather: Gather) -> list[tuple[int, np.ndarray]]:
    """The trace code and the live rows of each quantity that the gather holds."""
    codes, live = gather.codes, ~gather.dead
    present = set(np.unique(codes[live]).tolist())
    for kind, pair in _PAIRS.items():
        if gather.description.kind == kind or present >= set(pair):
            if present and not present >= set(pair):
                raise SeistoolError(
                    f"{kind} needs live traces of codes {pair[0]} and {pair[1]} in each gather",
                    "give the second component with --vz FILE, or correct --kind",
                )
            return [(code, live & (codes == code)) for code in pair]
    return [(int(codes[live][0]) if live.any() else words.SEISMIC, live)]


def plane_wave_gather(
    gather: Gather, codes: list[int], waves: np.ndarray, slowness: np.ndarray
) -> Gather:
    """`waves` [slowness, component, sample] at the position of `gather`."""
    repeated = _repeated(_at_its_position(gather), codes, waves)
    return repeated.with_headers(offset=np.repeat(slowness * 1e9, len(codes)))


def _at_its_position(gather: Gather) -> Gather:
    """The nearest trace, moved to the gather's common source, receiver or midpoint."""
    nearest = gather.select(np.abs(gather.offsets).argmin(keepdims=True))
    is_shot = not (np.ptp(gather.header("sx")) or np.ptp(gather.header("sy")))
    for name in "xy":
        source, receiver = gather.header(f"s{name}"), gather.header(f"g{name}")
        if source.any() or receiver.any():
            fixed = [each[0] for each in (source, receiver) if not np.ptp(each)]
            place = fixed[0] if fixed else np.round(np.median(source + receiver) / 2, 3)
            nearest = nearest.with_headers(**{f"{word}{name}": place for word in ("s", "g", "cdp")})
    if np.ptp(gather.headers["fldr"]) or not is_shot:
        # Later stages then tell midpoint gathers apart without --gather-key.
        constant = [key for key in ("cdp", "fldr", "ep") if not np.ptp(gather.headers[key])]
        nearest = nearest.with_headers(fldr=gather.headers[(constant or ["fldr"])[0]][0])
    return nearest


def _repeated(template: Gather, codes: list[int], traces: np.ndarray) -> Gather:
    """Traces [position, component, sample] under one trace's header."""
    count = traces.shape[0] * traces.shape[1]
    copies = template.select(np.zeros(count, int))
    numbered = copies.with_headers(trid=np.resize(codes, count), tracf=np.arange(1, count + 1))
    return numbered.with_samples(traces.reshape(count, -1))


def blank_spread(waves: Gather, codes: list[int], offsets: np.ndarray | None) -> Gather:
    """Empty traces at `offsets` from the position of the plane waves."""
    if offsets is None:
        raise SeistoolError(
            "the plane waves do not say which offsets they came from",
            "give --offsets START:STOP:STEP or --like FILE",
        )
    shape = (len(offsets), len(codes), waves.samples.shape[1])
    limits.check_memory(
        "the inverse slant stack", 50 * np.prod(shape, dtype=float), "give fewer --offsets"
    )
    each = np.repeat(offsets, len(codes))
    blank = origin.erased(_repeated(waves.select(slice(1)), codes, np.zeros(shape)))
    known = origin.origin_of(waves)
    bearing = known.bearing if known else 0.0
    along = {} if bearing is None else {"x": np.cos(bearing), "y": np.sin(bearing)}
    places = {
        f"{word}{name}": np.round(waves.header(f"s{name}")[0] + part * each * cosine, 3)
        for name, cosine in along.items()
        for word, part in (("g", 1), ("cdp", 0.5))
        if abs(cosine) > 1e-9
    }
    return blank.with_headers(offset=each, **places)

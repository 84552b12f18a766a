"""A summary of a stream of traces."""

import dataclasses
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from seistool.gather import Gather, run_edges
from seistool.segy import headers as words

_CODES = {
    **dict(enumerate(("seismic", "dead", "dummy", "time break", "uphole", "sweep", "timing"), 1)),
    **dict(enumerate(("water break", "near-field gun", "far-field gun", "pressure", "Vz"), 8)),
    51: "upgoing",
    52: "downgoing",
}


def summarise(blocks: Iterable[Gather], gather_key: str = "fldr") -> dict[str, Any]:
    """Counts, axis, description, amplitudes, and the range of each header word that is set."""
    summary: dict[str, Any] = {}
    ranges: dict[str, tuple[float, float]] = {}
    codes: Counter[int] = Counter()
    sizes: Counter[int] = Counter()  # of whole gathers
    last_key, open_size, has_offsets = None, 0, False
    for block in blocks:
        if not summary:
            summary = {
                "traces": 0,
                "samples": block.samples.shape[1],
                "interval": block.axis.interval or None,
                "start": block.axis.start,
                "axis": "depth" if block.axis.is_depth else "time",
                **dataclasses.asdict(block.description),
                "gathers": 0,
                "traces_per_gather": None,
                "trace_codes": {},
                "dead": 0,
                "sum_abs": 0.0,
                "max_abs": 0.0,
            }
        if not len(block):
            continue
        keys = block.headers[gather_key]
        amplitudes = np.abs(block.samples)
        summary["traces"] += len(block)
        runs = np.diff(run_edges(keys)).tolist()
        runs = [runs[0] + open_size, *runs[1:]] if keys[0] == last_key else [open_size, *runs]
        open_size = runs.pop()
        sizes.update(runs)
        codes.update(block.headers["trid"].tolist())
        summary["dead"] += int(block.dead.sum())
        summary["sum_abs"] += float(amplitudes.sum(dtype=float))
        summary["max_abs"] = max(summary["max_abs"], float(amplitudes.max()))
        last_key, has_offsets = keys[-1], has_offsets or bool(block.offsets.any())
        for name in words.WORDS:
            values = block.header(name) if block.headers[name].any() else np.zeros(1)
            low, high = ranges.get(name, (np.inf, -np.inf))
            ranges[name] = (min(low, float(values.min())), max(high, float(values.max())))
    sizes.update([open_size])
    del sizes[0]
    summary["gathers"] = sizes.total()
    summary["traces_per_gather"] = (min(sizes), max(sizes)) if sizes else None
    summary["trace_codes"] = dict(sorted(codes.items()))
    headers = {name: ends for name, ends in ranges.items() if any(ends)}
    is_placed = has_offsets or headers.keys() & {"sx", "sy", "gx", "gy", "cdpx", "cdpy"}
    if is_placed or summary["domain"] or summary["kind"] not in (None, "pressure", "pz"):
        summary["domain"] = summary["domain"] or ("offset" if has_offsets else "taup")
    else:
        summary["geometry"] = "none"
    summary["headers"] = headers
    del summary["notes"], summary["binary_words"]
    return summary


def readable(summary: dict[str, Any]) -> str:
    """A line for each entry that is known, then the history and the header words."""
    unit = "m" if summary["axis"] == "depth" else "s"
    units = {"interval": unit, "start": unit, "c0": "m/s", "rho0": "kg/m3"}
    shown = {key: summary[key] for key in summary if key not in ("history", "headers")}
    if sizes := shown.pop("traces_per_gather"):
        shown["gathers"] = f"{shown['gathers']}, of {_range(sizes)} traces"
    codes = (
        f"{count} of code {code}" + f" ({_CODES.get(code)})" * (code in _CODES)
        for code, count in summary["trace_codes"].items()
    )
    shown["trace_codes"] = ", ".join(codes) or None
    shown |= {key: shown[key] or "unknown" for key in ("interval", "kind")}
    if "geometry" in shown:
        shown["geometry"] = "no geometry: no offsets or coordinates (`convert --offsets` sets them)"
    rows = [
        (key, f"{value:.9g} {units.get(key, '')}" if isinstance(value, float) else str(value))
        for key, value in shown.items()
        if value is not None
    ]
    rows += [("history", line) for line in summary["history"]]
    rows += [(f"  {name}", _range(ends)) for name, ends in summary["headers"].items()]
    return "\n".join(
        f"{key:14}{text if text.isprintable() else ascii(text)}".rstrip() for key, text in rows
    )


def _range(ends: tuple[float, float]) -> str:
    return " to ".join(f"{end:.10g}" for end in dict.fromkeys(ends))

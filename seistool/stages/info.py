"""A summary of a stream of traces."""

import dataclasses
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from seistool.gather import Gather, run_edges
from seistool.segy import headers as words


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
    summary["domain"] = summary["domain"] or ("offset" if has_offsets else "taup")
    summary["headers"] = {name: ends for name, ends in ranges.items() if any(ends)}
    del summary["notes"], summary["binary_words"]
    return summary

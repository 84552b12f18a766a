"""`sort`: traces in the order of their header words, through a temporary file."""

import tempfile
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.gather import Axis, Gather, run_edges
from seistool.segy import headers as words
from seistool.segy.reader import BLOCK_SAMPLES
from seistool.stages import checks

_COORDINATES = ("sx", "sy", "gx", "gy")


def midpoint_bins(coordinates: np.ndarray, width: float | None) -> tuple[np.ndarray, np.ndarray]:
    """Each trace's bin number from 1, and that bin's centre [trace, xy], from sx, sy, gx, gy.

    Bins lie along the straight line through the midpoints' two ends. They are half a receiver
    interval wide unless `width` (m) is given.
    """
    if not coordinates.any():
        raise SeistoolError(
            "cdp is not set, and there are no coordinates to bin it from",
            "set them with `seistool convert --offsets START:STOP:STEP --shot-spacing METRES`",
        )
    midpoints = (coordinates[:, :2] + coordinates[:, 2:]) / 2
    longer = np.ptp(midpoints, axis=0).argmax()
    origin = midpoints[midpoints[:, longer].argmin()]
    line = midpoints[midpoints[:, longer].argmax()] - origin
    direction = line / np.hypot(*line) if line.any() else np.array([1.0, 0.0])
    if width is None:
        same_source = np.all(coordinates[:, :2] == coordinates[0, :2], axis=1)
        spread = coordinates[same_source, 2:] if same_source.sum() > 1 else coordinates[:, 2:]
        steps = np.diff(np.unique((spread @ direction).round(3)))
        width = float(np.median(steps)) / 2 if steps.size else 1.0
    report.note(f"cdp was binned from the coordinates, every {width:g} m (--bin sets that)")
    numbers = np.floor((midpoints - origin) @ direction / width + 0.5 + 1e-6)
    return numbers + 1, origin + numbers[:, None] * width * direction


def _column(block: Gather, name: str) -> np.ndarray:
    is_distance = name == "offset" and checks.domain(block) == "offset"
    return block.offsets if is_distance else block.header(name)


def sort(
    blocks: Iterable[Gather], keys: Sequence[str], *, bin_width: float | None = None
) -> Iterator[Gather]:
    """Blocks in the order of `keys`, which are SU names; a leading minus reverses one.

    Equal traces keep their order. Only the keys are held in memory. The output's gathers are runs
    of the first key. Where cdp is a key and is not set, or `bin_width` is given, it is binned.
    """
    names = [words.word(key.lstrip("+-")) for key in keys]
    columns = [*names, *(_COORDINATES if "cdp" in names else ())]
    with tempfile.TemporaryFile() as spool:
        parts = []
        for block in blocks:
            record = np.dtype(
                [("header", np.void, words.SIZE), ("samples", np.float32, block.samples.shape[1:])]
            )
            rows = np.empty(len(block), record)
            rows["header"], rows["samples"] = block.headers.view(record["header"]), block.samples
            spool.write(rows.data)
            starts = np.full(len(block), block.axis.start)
            parts.append(np.column_stack([starts, *(_column(block, name) for name in columns)]))
        table = np.concatenate(parts)
        starts, values = table[:, 0], dict(zip(columns, table.T[1:], strict=True))

        centres = None
        if "cdp" in names and (bin_width or not values["cdp"].any()):
            values["cdp"], centres = midpoint_bins(table[:, -4:], bin_width)
        signed = [
            -values[name] if key.startswith("-") else values[name]
            for key, name in zip(keys, names, strict=True)
        ]
        order = np.lexsort(signed[::-1])

        step = max(1, 4 * BLOCK_SAMPLES // record.itemsize)
        edges = np.union1d(run_edges(starts[order]), np.arange(0, len(order), step))
        for chosen in np.split(order, edges[1:-1]):
            rows = np.empty(len(chosen), record)
            for target, row in zip(
                rows.view(np.uint8).reshape(len(rows), -1), chosen.tolist(), strict=True
            ):
                spool.seek(row * record.itemsize)
                spool.readinto(target.data)
            axis = Axis(block.axis.interval, float(starts[chosen[0]]), block.axis.is_depth)
            gather = Gather(
                rows["samples"],
                np.array(rows["header"]).view(words.HEADER),
                axis,
                block.description,
            )
            if centres is not None:
                gather = gather.with_headers(
                    cdp=values["cdp"][chosen], cdpx=centres[chosen, 0], cdpy=centres[chosen, 1]
                )
            yield gather.described(gather_key=_gather_key(names, block))


def _gather_key(names: list[str], block: Gather) -> str | None:
    """Plane waves ordered by slowness alone are still the gathers that they were."""
    if names == ["offset"] and checks.domain(block) == "taup":
        return block.description.gather_key
    return None if names[0] == "fldr" else names[0]

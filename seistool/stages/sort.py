"""`sort`: traces in the order of their header words, through a temporary file."""

import tempfile
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.gather import Axis, Gather, run_edges
from seistool.runtime import scratch
from seistool.segy import coordinates as places
from seistool.segy import headers as words
from seistool.segy.reader import BLOCK_SAMPLES
from seistool.stages import checks
from seistool.transform import line_axis


def midpoint_bins(coordinates: np.ndarray, width: float | None) -> tuple[np.ndarray, np.ndarray]:
    """Each trace's bin number from 1, and that bin's centre [trace, xy], from sx, sy, gx, gy.

    Bins lie along the straight line through the sources. They are half a receiver
    interval wide unless `width` (m) is given.
    """
    if not coordinates.any():
        raise SeistoolError(
            "cdp is not set, and there are no coordinates to bin it from",
            "set them with `seistool convert --offsets START:STOP:STEP --shot-spacing METRES`",
        )
    sources, receivers = coordinates[:, :2], coordinates[:, 2:]
    axis = line_axis.fit(sources, receivers)
    along = axis.along((sources + receivers) / 2)
    if width is None:
        same_source = np.all(coordinates[:, :2] == coordinates[0, :2], axis=1)
        spread = coordinates[same_source, 2:] if same_source.sum() > 1 else coordinates[:, 2:]
        steps = np.diff(np.unique(axis.along(spread).round(3)))
        width = float(np.median(steps)) / 2 if steps.size else 1.0
    report.note(f"cdp was binned from the coordinates, every {width:g} m (--bin sets that)")
    numbers = np.floor((along - along.min()) / width + 0.5 + 1e-6)
    return numbers + 1, axis.points(along.min() + numbers * width)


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
    centre = None
    with scratch.writing():
        spool = tempfile.TemporaryFile()  # noqa: SIM115
    with spool:
        parts = []
        for block in blocks:
            record = np.dtype(
                [("header", np.void, words.SIZE), ("samples", np.float32, block.samples.shape[1:])]
            )
            rows = np.empty(len(block), record)
            rows["header"], rows["samples"] = block.headers.view(record["header"]), block.samples
            with scratch.writing():
                spool.write(rows.data)
                spool.flush()
            starts = np.full(len(block), block.axis.start)
            columns = [starts, *(_column(block, name) for name in names)]
            if "cdp" in names:
                points, degrees = places.stored(block.headers), places.geographic(block.headers)
                if degrees is not None:
                    centre = degrees[0, 0] if centre is None else centre
                    points = places.projected(degrees, centre)
                columns.append(points.reshape(-1, 4))
            parts.append(np.column_stack(columns))
        table = np.concatenate(parts)
        starts, values = table[:, 0], dict(zip(names, table.T[1:], strict=False))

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

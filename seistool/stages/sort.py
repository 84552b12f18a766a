"""`sort`: traces in the order of their header words, through a temporary file."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from seistool.gather import Gather
from seistool.segy import headers as words
from seistool.streaming.store import Spool
from seistool.survey.bins import cmp_words


def sort(
    blocks: Iterable[Gather], keys: Sequence[str], *, bin_width: float | None = None
) -> Iterator[Gather]:
    """Blocks in the order of `keys`, which are SU names; a leading minus reverses one.

    Equal traces keep their order. Only the keys are held in memory. The output's gathers are runs
    of the first key. Where cdp is a key and is not set, or `bin_width` is given, it is binned.
    """
    names, spool, columns = [words.word(key.lstrip("+-")) for key in keys], Spool(), []
    for block in blocks:
        spool.add(block)
        columns.append([_column(block, name) for name in names])
    values, binned = dict(zip(names, np.hstack(columns), strict=True)), {}
    if "cdp" in names and (bin_width or not values["cdp"].any()):
        binned = cmp_words(spool.outlines(), bin_width)
        values["cdp"] = binned["cdp"]
    signs = [-1 if key.startswith("-") else 1 for key in keys]
    order = np.lexsort([sign * values[name] for sign, name in zip(signs, names, strict=True)][::-1])
    key = None if names[0] == "fldr" else names[0]
    if names == ["offset"] and block.domain == "taup":
        key = block.description.gather_key  # they are still the gathers that they were
    for rows, gather in spool.traces(order):
        gather = gather.with_headers(**{name: each[rows] for name, each in binned.items()})
        yield gather.described(gather_key=key)


def _column(block: Gather, name: str) -> np.ndarray:
    return block.offsets if name == "offset" and block.domain == "offset" else block.header(name)

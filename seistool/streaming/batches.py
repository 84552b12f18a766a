"""Cut a stream into batches of an efficient size, for stages that treat each trace by itself."""

from collections.abc import Iterable, Iterator

import numpy as np

from seistool.gather import Gather, concatenate
from seistool.runtime import limits
from seistool.segy import headers as words

_PAIRED_KINDS = ("pz", "updown")
_PAIR_CODES = (words.PRESSURE, words.VERTICAL_VELOCITY, words.UPGOING, words.DOWNGOING)


def is_paired(gather: Gather) -> bool:
    """Whether the traces come two to a position."""
    kind = gather.description.kind
    return kind in _PAIRED_KINDS if kind else bool(np.isin(gather.codes, _PAIR_CODES).any())


def _cuts(gather: Gather, key: str) -> np.ndarray:
    """The trace counts after which no pair is left open."""
    fingerprint = np.zeros(len(gather), np.uint64)
    for name in (key, "offset"):
        fingerprint ^= gather.headers[name].astype(np.int64).view(np.uint64) + np.uint64(1 << 40)
        fingerprint *= np.uint64(0x9E3779B97F4A7C15)
        fingerprint ^= fingerprint >> np.uint64(29)
    codes = gather.codes
    lead = np.isin(codes, (words.PRESSURE, words.UPGOING)).astype(int)
    lead -= np.isin(codes, (words.VERTICAL_VELOCITY, words.DOWNGOING))
    # A dead trace has lost its code, so each may stand for either partner.
    balanced = np.abs(np.cumsum(lead)) <= np.cumsum(codes == words.DEAD)
    closed = (np.bitwise_xor.accumulate(fingerprint) == 0) & balanced
    keys = gather.headers[key]
    closed[:-1] |= keys[1:] != keys[:-1]
    return np.flatnonzero(closed) + 1


def is_closed(block: Gather, key: str) -> bool:
    """Whether every trace's partner is in the block, if none was left open before it."""
    return not is_paired(block) or _cuts(block, key).max(initial=0) == len(block)


def batches(blocks: Iterable[Gather], key: str) -> Iterator[Gather]:
    """The blocks, cut again so that no P is parted from its Vz, nor up from down."""
    held: list[Gather] = []
    searched = 0
    for block in blocks:
        if held and held[0].axis != block.axis:
            yield concatenate(held)
            held, searched = [], 0
        if not held and not is_paired(block):
            yield block
            continue
        held.append(block)
        count = sum(map(len, held))
        if count < 2 * searched:  # keeps the work linear when partners lie far apart
            continue
        remedy = "put each trace beside its partner with `seistool sort --keys fldr,offset`"
        limits.check("traces in a gather", count, limits.TRACES, remedy)
        limits.check_memory("one gather", 4 * count * block.samples[:1].nbytes, remedy)
        joined = concatenate(held)
        cut = int(_cuts(joined, key).max(initial=0))
        if cut:
            yield joined.select(slice(cut))
        held, searched = [joined.select(slice(cut, None))] if cut < count else [], count - cut
    if held:
        yield concatenate(held)


def divide(batch: Gather, key: str, position: int) -> tuple[Gather, Gather]:
    """A batch in two, at the first cut from `position` on that parts no pair."""
    if position > 0 and is_paired(batch):
        cuts = _cuts(batch, key)
        position = int(cuts[cuts >= position].min(initial=len(batch)))
    position = max(position, 0)
    return batch.select(slice(position)), batch.select(slice(position, None))

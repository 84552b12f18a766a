"""Shots in the order of their firing, from traces in any order."""

from collections.abc import Iterable, Iterator
from itertools import chain, islice

import numpy as np

from seistool import report
from seistool.gather import Gather, run_edges
from seistool.segy import headers as words
from seistool.streaming.source import Source
from seistool.streaming.store import Spool, Store
from seistool.survey.description import Shots, stored
from seistool.transform import line_axis

_FEWEST = 4  # traces in a shot
_SEEN = 32  # gathers that show how a stream is sorted
_APART = 8.0  # mean shot intervals: more than lies between one ship's sources
_PASSES = 4  # shots at one place, on average: with more, their numbers are of something else
_SHOT_KEYS = ("fldr", "ep", "sp", "sx", "sy")


def stored_as_fired(shots: Shots) -> Store:
    """As `stored`, so that every sorting of the same traces gives the same survey."""
    if isinstance(shots, Source):
        seen, blocks = [shots.first], shots.blocks()
    else:
        rest = iter([shots] if isinstance(shots, Gather) else shots)
        shots = blocks = chain(seen := list(islice(rest, _SEEN)), rest)
    if not any(map(len, seen)) or seen[0].description.domain == "taup":
        return stored(shots)
    if not _are_shots(seen):
        return stored(_regrouped(blocks))
    store = stored(shots)
    return store if _are_in_order(store) else stored(_regrouped(store))


def _sources(headers: np.ndarray) -> np.ndarray:
    return (1, 1j) @ words.values(headers, ("sx", "sy"))


def _are_shots(blocks: list[Gather]) -> bool:
    headers = words.join([block.headers for block in blocks])
    key = blocks[0].key
    edges = np.union1d(run_edges(_sources(headers)), run_edges(headers[key]))
    return bool(key in _SHOT_KEYS and np.median(np.diff(edges)) >= _FEWEST)


def _are_in_order(store: Store) -> bool:
    """Record numbers give the order, unless a ship would have sailed further to follow them."""
    outlines = filter(len, map(store.outline, range(len(store))))
    middles = [words.copy(each.headers[len(each) // 2 :], slice(1)) for each in outlines]
    if len(middles) < 3:
        return True
    heads = words.join(middles)
    numbers, sources = heads[store.outline(0).key], _sources(heads)
    if len(np.unique(numbers)) == len(numbers):
        given, by_number = (
            np.abs(np.diff(each)).sum() for each in (sources, sources[numbers.argsort()])
        )
        return bool((np.diff(numbers) > 0).all() or 1.001 * given < by_number)
    strides = sources[2:] - sources[:-2]
    return bool(np.mean((strides[1:] * strides[:-1].conj()).real < 0) < 0.25)


def _regrouped(blocks: Iterable[Gather]) -> Iterator[Gather]:
    """A shot is the traces of one source position, and of one record number where those follow the
    positions. Traces that make no shots keep their order."""
    spool, columns, ends = Spool(), [], []
    for block in filter(len, blocks):
        spool.add(block)
        columns.append([block.header(word) for word in ("fldr", "ep", "tracf", "offset")])
        ends.append(words.values(block.headers, ("sx", "gx", "sy", "gy")))
    fldr, ep, channels, offsets = np.hstack(columns)
    sources, receivers = np.array((1, 1j)) @ np.hstack(ends).reshape(2, 2, -1).swapaxes(0, 1)
    places = np.unique(sources, return_inverse=True)[1]
    numbers = fldr if places.max() == 0 else _numbers(places, [fldr, ep], sources, receivers)
    if 2 * len(np.unique(numbers)) > len(numbers) or not np.ptp(numbers):
        yield from (gather for _, gather in spool.traces(np.arange(len(numbers))))
        return
    report.note("the traces were put back in the order of their shots")
    for rows, gather in spool.traces(np.lexsort((np.abs(offsets), channels, numbers))):
        yield gather.with_headers(fldr=numbers[rows]).described(gather_key=None)


def _numbers(
    places: np.ndarray, stated: list[np.ndarray], sources: np.ndarray, receivers: np.ndarray
) -> np.ndarray:
    """Each trace's shot: by a `stated` word that has one source to a value, or else from 1 in the
    order in which a ship would pass the sources' `places`."""
    for numbers in stated:
        pairs = np.unique(numbers + 1j * places, return_inverse=True)[1]
        if pairs.max() < _PASSES * (places.max() + 1):
            if len(np.unique(numbers)) == pairs.max() + 1:
                return numbers
            places = pairs
    points = [np.column_stack([each.real, each.imag]) for each in (sources, receivers)]
    axis = line_axis.fit(points[0], points[1] if receivers.any() else points[0])
    ahead = axis.along(points[0]) - axis.along(points[1])
    # A ship heads away from its streamer. Receivers on both sides of a source tell nothing.
    is_behind = np.bincount(places, ahead < 0) > 0.9 * np.bincount(places)
    headings = np.where(is_behind[places] & receivers.any(), -1, 1)
    first = np.unique(places, return_index=True)[1]
    along, across = axis.along(points[0][first]), axis.across(points[0][first])
    sides = np.sort(across)
    breaks = sides[1:][np.diff(sides) > _APART * np.ptp(along) / len(along)]
    order = np.lexsort(
        (headings[first] * along, np.searchsorted(breaks, across, "right"), -headings[first])
    )
    return np.argsort(order)[places] + 1

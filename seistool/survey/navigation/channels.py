"""Which trace is which channel, and which channel is which group of the cables."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from seistool import report
from seistool.errors import SeistoolError, UsageError
from seistool.gather import Gather
from seistool.segy import headers as words
from seistool.signals import first_arrivals
from seistool.survey.cables import channel_numbers
from seistool.transform.towing import out_of_order

_RUN = 1 << 33  # a key is this times the run, and the number
_CLEARLY = 0.7  # of a rival's misfit, in three shots of four
_WATER = 1500.0  # m/s, to count an offset word as an arrival


def runs(numbers: np.ndarray) -> np.ndarray:
    """How often the count has started again, where numbers repeat. Pairs are no new start."""
    steps = np.diff(numbers)
    if len(np.unique(numbers)) == np.count_nonzero(steps) + 1 or not len(numbers):
        return np.zeros(len(numbers), int)
    return np.r_[0, np.cumsum(steps * np.sign(np.sign(steps).sum()) < 0)]


def _keys(shot: Gather, by_place: bool) -> np.ndarray:
    numbers = np.arange(1, len(shot) + 1) if by_place else channel_numbers(shot)
    return runs(numbers) * _RUN + numbers


@dataclass(frozen=True, eq=False)
class Channels:
    """The hydrophones of all shots in order, by their `numbers` and the `runs` of those. Each of
    the traces' sorted `keys` is one of them, or lies beside one, by its entry in `ranks`."""

    keys: np.ndarray
    ranks: np.ndarray
    numbers: np.ndarray
    runs: np.ndarray
    size: int | None
    """The traces of a shot, if they have no numbers and go by their places."""

    def __len__(self) -> int:
        return len(self.numbers)

    def of(self, shot: Gather) -> np.ndarray | None:
        """Each trace's channel; None if the shot has lost some that cannot be told."""
        if self.size not in (None, len(shot)):
            return None
        return self.ranks[np.searchsorted(self.keys, _keys(shot, self.size is not None))]


def channels_of(outlines: Iterable[Gather]) -> Channels:
    """From the data traces of every shot."""
    kinds: dict[bytes, np.ndarray] = {}
    sizes, is_numbered = [], False
    for shot in outlines:
        sizes.append(len(shot))
        is_numbered |= bool(np.ptp(shot.headers["tracf"]))
        pairs = np.column_stack([_keys(shot, by_place=False), shot.codes])
        kinds.setdefault(pairs.tobytes(), pairs)
    pairs, size = np.concatenate(list(kinds.values())), None
    # Some recorders count tracf on through the file.
    if not is_numbered or len(np.unique(pairs[:, 0])) > 1.9 * max(sizes):
        size = int(np.bincount(sizes).argmax())
        pairs = np.concatenate([each for each in kinds.values() if len(each) == size])
        pairs[:, 0] = np.arange(len(pairs)) % size + 1
    keys = np.unique(pairs[:, 0])
    is_vz = np.isin(keys, pairs[pairs[:, 1] == words.VERTICAL_VELOCITY, 0])
    is_other = ~np.isin(pairs[:, 1], (words.VERTICAL_VELOCITY, words.DEAD))
    is_pressure = np.isin(keys, pairs[is_other, 0])
    # A channel that is always dead has lost its code. Pairs and blocks both repeat after two.
    for at in np.flatnonzero(~is_vz & ~is_pressure) if len(keys) > 3 else ():
        like = at - 2 if at > 1 else at + 2
        is_vz[at] = is_vz[like] and not is_pressure[like]
    is_vz &= is_pressure.any() and not np.any(is_vz & is_pressure)  # or pairs share their numbers
    if is_vz.any() and is_vz.sum() != np.sum(~is_vz):
        raise SeistoolError(
            f"the shots have {np.sum(~is_vz)} channels of pressure and {is_vz.sum()} of Vz",
            "give each pair one channel number (tracf), or part them with `seistool window`",
        )
    ranks = np.where(is_vz, np.cumsum(is_vz), np.cumsum(~is_vz)) - 1
    starts, numbers = np.divmod(keys[~is_vz] + _RUN // 2, _RUN)
    return Channels(keys, ranks, numbers - _RUN // 2, np.unique_inverse(starts)[1], size)


@dataclass(frozen=True, eq=False)
class Slots:
    """The groups of all cables, one cable after another: each one's cable from 0, its number, and
    its place from the source in a usual shot."""

    cables: np.ndarray
    numbers: np.ndarray
    places: np.ndarray
    is_measured: bool

    def __len__(self) -> int:
        return len(self.cables)

    @property
    def by_cable(self) -> list[np.ndarray]:
        return [np.flatnonzero(self.cables == each) for each in range(self.cables[-1] + 1)]

    def orders(self) -> list[list[np.ndarray]]:
        """The ways in which the channels of each cable may run: as numbered or against that and,
        where the numbers are out of order, by distance."""
        found = [self.by_cable]
        if any(out_of_order(self.places[rows]) for rows in self.by_cable):
            found.append([rows[np.argsort(np.abs(self.places[rows]))] for rows in self.by_cable])
        return [[rows[::way] for rows in order] for order in found for way in (1, -1)]

    def is_outwards(self, rows: np.ndarray) -> bool:
        distances, half = np.abs(self.places[rows]), len(rows) // 2
        return bool(np.nansum(distances[len(rows) - half :] - distances[:half]) >= 0)


def _listed(channels: Channels, slots: Slots, listed: Sequence[float]) -> np.ndarray:
    """Each channel's place in the user's list, which may stand for each run of numbers."""
    count = len(listed) * (channels.runs[-1] + 1)
    places = {number: at for at, number in enumerate(listed)}
    if count != len(slots) or len(places) < len(listed):
        raise UsageError(
            f"--channels names {len(places) * (channels.runs[-1] + 1)} channels for "
            f"{len(slots)} groups",
            "list one for each group, from the head of each cable to its tail",
        )
    found = np.array([places.get(number, -1) for number in channels.numbers.tolist()])
    return np.where(found < 0, -1, found + len(listed) * channels.runs)


def _counted(channels: Channels, slots: Slots) -> np.ndarray:
    """Each channel's place among the groups: in order or, if they are not as many, by number."""
    if len(channels) == len(slots):
        return np.arange(len(slots))
    numbers = channels.numbers
    if len(np.unique(slots.numbers)) < len(slots) and not channels.runs.any():  # cable by cable
        found = np.where(numbers <= len(slots), numbers - 1, -1).clip(-1)
    else:
        keys = slots.cables * channels.runs.any() * _RUN + slots.numbers
        places = {key: at for at, key in enumerate(keys.tolist())}
        found = np.array([places.get(key, -1) for key in (channels.runs * _RUN + numbers).tolist()])
    counts = f"the shots have {len(channels)} channels, and the cables {len(slots)} groups"
    lost = np.mean(found < 0)
    if lost > 0.5 or (lost and not slots.is_measured):
        raise SeistoolError(
            counts, "check --offsets and --cables, or list the cables' channels with --channels"
        )
    report.warn(f"{counts}, so they were paired by number; --channels sets that")
    return found


def _clear(misfits: np.ndarray, best: int, rival: int) -> bool:
    return len(misfits) > 0 and np.mean(misfits[:, best] < _CLEARLY * misfits[:, rival]) >= 0.75


def _misfits(
    samples: Iterable[tuple[Gather, np.ndarray]], channels: Channels, guesses: np.ndarray
) -> tuple[np.ndarray, str]:
    """[shot, guess] of the shots that can tell, and what told."""
    found: dict[str, list[np.ndarray]] = {"the first arrivals": [], "the offset word": []}
    for shot, distances in samples:
        if (own := channels.of(shot)) is not None:
            live = ~shot.dead & (shot.codes != words.VERTICAL_VELOCITY)
            picks = first_arrivals.first_arrivals(shot.samples[live], shot.axis.interval or 1.0)
            stated = np.abs(shot.header("offset")[live]) / _WATER
            guessed = np.r_[distances, np.nan][guesses[:, own[live]]]
            for told, times in zip(found.values(), (picks, stated), strict=True):
                misfits = first_arrivals.misfits(times, guessed)
                told += [] if misfits is None else [misfits]
    witness = next((name for name, told in found.items() if told), "")
    return np.reshape(found.get(witness, []), (-1, len(guesses))), witness


def slots_of(
    channels: Channels,
    slots: Slots,
    samples: Iterable[tuple[Gather, np.ndarray]],
    listed: Sequence[float] | None,
) -> np.ndarray:
    """Each channel's slot, or -1. Unless the channels are `listed` from head to tail, the first
    arrivals of some shots, each with its slots' distances, say which way they are counted."""
    orders = slots.orders()
    if listed and not slots.is_outwards(orders[0][0]):
        orders[:2] = orders[1::-1]
    places = _listed(channels, slots, listed) if listed else _counted(channels, slots)
    ways = (1, -1) if slots.cables[-1] else (1,)
    guesses = np.array(
        [np.r_[np.concatenate(order[::way]), -1][places] for order, way in product(orders, ways)]
    )
    if len(channels) < first_arrivals.SETTINGS.fewest:
        return guesses[0]
    misfits, witness = _misfits(samples, channels, guesses)
    by_order = misfits.reshape(len(misfits), len(orders), len(ways))
    order = int(by_order.min(axis=2).sum(axis=0).argmin())
    order *= _clear(by_order.min(axis=2), order, 0)
    way = int(len(ways) > 1 and _clear(by_order[:, order], 1, 0))
    if listed:
        if order or way:
            report.warn(f"--channels goes against {witness}; it lists each cable from head to tail")
        return guesses[0]
    end = "head" if slots.is_outwards(orders[order][0]) else "tail"
    said = f"the channels count from the cable's {end}"
    if not _clear(by_order.min(axis=2), order, order ^ 1):
        basis = "as the groups are numbered" if slots.is_measured else "as their offsets are listed"
        tell = report.warn if slots.is_measured else report.note
        tell(f"{said}, {basis}; the first arrivals cannot confirm that, and --channels sets it")
    elif order:
        against = "the groups' numbers" if slots.is_measured else "the order of the offsets"
        report.warn(f"{said}, by {witness} and against {against}")
    else:
        report.note(f"{said}, which agrees with {witness}")
    if way:
        report.warn(f"the channels start on the last cable, by {witness}")
    elif len(ways) > 1 and not _clear(by_order[:, order], 0, 1):
        report.warn(
            "the channels are taken to start on the first cable; the first arrivals cannot confirm "
            "that, and --channels sets it"
        )
    return guesses[order * len(ways) + way]

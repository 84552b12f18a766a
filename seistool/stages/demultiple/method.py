"""What `demultiple` gives a method, and what it takes back."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from seistool.gather import Gather
from seistool.report import Report
from seistool.signals.matching import Reach


@dataclass(frozen=True)
class Request:
    """`emit` holds the products wanted. `wavelet` is that of `reflection`; None lets the data
    choose."""

    emit: tuple[str, ...]
    internal: bool = False
    wavelet: str | None = None
    seabed: np.ndarray | None = None
    """Two-way seconds to the seabed under each shot, from the user or the headers."""
    is_seabed_given: bool = False
    """The user gave those times. Those of the headers count only where the data agree."""
    reach: Reach = field(default_factory=Reach)
    """What the user set of the adaptive subtraction."""
    wanted: np.ndarray | None = None
    """Which shots are to be written, if not all. A method may leave out the others."""


@dataclass(frozen=True)
class Removal:
    """What a method found for one shot."""

    multiples: np.ndarray | None = None
    """Like the shot's samples, to be subtracted from them. None leaves the shot as it is."""
    failure: str = ""
    """Why there are none, in words that are the same for every shot with this cause."""
    fall: float = np.nan
    """How far the multiples fell, dB, measured on the data."""
    figures: Mapping[str, float] = field(default_factory=dict)
    """Further columns of the report, with the unit in the name, as in `seabed_time_s`."""
    prediction: np.ndarray | None = None
    """The same before the adaptive subtraction."""
    channel_gains: np.ndarray | None = None
    """Each trace's sensitivity, where the channels were equalised."""
    deghosted: np.ndarray | None = None
    """The product of that name, in the method's `wavelet`, if it was asked for."""


@dataclass(frozen=True)
class Outcome:
    """A removal for each shot of a task, and its part of `reflection` and `wavelet`, if wanted."""

    removals: Sequence[Removal]
    products: Mapping[str, Gather] = field(default_factory=dict)


@dataclass(frozen=True)
class Method:
    """A method, with all that holds for the whole input settled.

    `tasks` are runs of shot indices that cover the input in order. What `remove` gives for one
    does not depend on the thread, shard or rank that does it, nor on what was done before.
    """

    tasks: Sequence[range]
    remove: Callable[[range], Outcome]
    summary: str
    """One line for the user: what was done, and with what."""
    reach: Reach = field(default_factory=Reach)
    """Of the adaptive subtraction, with the defaults filled in."""
    wavelet: str | None = None
    """The name of the wavelet of `deghosted`."""
    findings: Report = field(default_factory=Report)
    """What it found wrong with the input. These notes are said even without --verbose."""

"""The faults of a line as it is shot, drawn from a seed and put on its records.

Records are [component, trace, sample]. A shot is `fired`, `disturbed` and `processed`, in that
order. The first and the last are linear, so a twin without multiples that passes through them
differs from the line by its multiples and its noise alone.
"""

import zlib
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from seistool import fft, report
from seistool.errors import SeistoolError
from seistool.signals.filters import muted
from seistool.signals.tapers import continued

SWELL_BAND = (1.0, 4.0)  # Hz
MISFIRE = 0.01  # of a sound shot's rms: all that is heard of one that did not fire
NOISY = 10.0  # times a channel's own rms
_WEAK, _LOUD = 0.1, 4.0
_SINGLED_OUT = ("missing_shots", "misfires", "weak_shots", "loud_shots", "late_shots", "no_fix")
_BAD_CHANNELS = ("dead", "noisy", "reversed")


@dataclass(frozen=True)
class Faults:
    """What goes wrong, in seconds and metres. A number of shots or channels that is below 1 is a
    part of them all, and the seed picks which."""

    shot_gain: float = 0.0
    """The standard deviation of the logarithm of a shot's gain."""
    channel_gain: float = 0.0
    """The same of a channel's, which holds all along the line."""
    jitter: float = 0.0
    """The standard deviation of the time of firing."""
    fade: float = 0.0
    """The part of its strength that the source has lost by the last shot."""
    weak_shots: float = 0.0
    loud_shots: float = 0.0
    late_shots: float = 0.0
    lateness: float = 0.35
    """Of the late shots."""
    firing_delay: float = 0.0
    """Of every shot."""
    polarity_turn: int = 0
    """The record number from which on shots are reversed."""
    misfires: float = 0.0
    missing_shots: float = 0.0
    gap: float = 0.0
    """Shots that are missing in a row."""
    bad_channels: float = 0.0
    """Dead, noisy and reversed in turn."""
    swell: float = 0.0
    """Times the shot's rms."""
    delay_step: float = 0.0
    """By which the recording delay grows after each third of the line, to the nearest sample."""
    time_gain: float = 0.0
    """The power of time that the traces were multiplied by."""
    mute: float = 0.0
    """Traces are zero until so long after the direct wave arrives."""
    offset_error: float = 0.0
    """By which the headers put every receiver too far from the source."""
    no_fix: float = 0.0
    """Shots whose coordinates are 0."""
    ship_only: bool = False
    """The receivers have no coordinates, and offsets no sign."""

    def __post_init__(self) -> None:
        most = {"shot_gain": 2, "channel_gain": 2, "fade": 1, "time_gain": 4, "jitter": 1}
        most |= dict.fromkeys(("lateness", "firing_delay", "delay_step"), 10)
        for each in fields(self):
            value, highest = getattr(self, each.name), most.get(each.name, 1_000_000)
            lowest = -highest if each.name in ("offset_error", "firing_delay") else 0
            if not lowest <= value <= highest:
                raise SeistoolError(
                    f"{each.name} = {value:g} is impossible",
                    f"give {lowest} to {highest}: times are in seconds, and 15% is 0.15",
                )


PRESETS = {
    "everyday": {
        "shot_gain": 0.15,
        "channel_gain": 0.2,
        "jitter": 0.002,
        "fade": 0.67,
        "misfires": 0.03,
        "bad_channels": 2,
        "swell": 1.0,
        "missing_shots": 0.05,
    }
}


def band_noise(
    shape: tuple[int, ...], interval: float, band: tuple[float, float], random: np.random.Generator
) -> np.ndarray:
    """Noise of unit rms in a band of Hz, cut from a longer record so that it does not repeat."""
    length = max(4 * shape[-1], int(2 / (band[1] - band[0]) / interval))
    hertz = fft.rfftfreq(length, interval)
    spectra = fft.rfft(random.normal(size=(*shape[:-1], length)))
    noise = fft.irfft(spectra * ((hertz >= band[0]) & (hertz <= band[1])), length)[..., : shape[-1]]
    return noise / noise.std()


def _count(wanted: float, total: int) -> int:
    return min(total, round(wanted) if wanted >= 1 else max(round(wanted * total), int(wanted > 0)))


@dataclass(frozen=True)
class FaultyLine:
    """The faults that a seed gives a line of so many shots and channels, sampled every `interval`
    s. Shots go by their index. Each fault has draws of its own, so adding one moves no gain."""

    faults: Faults
    seed: int
    shots: int
    channels: int
    interval: float

    def _random(self, purpose: str, shot: int = 0) -> np.random.Generator:
        return np.random.default_rng([self.seed, zlib.crc32(purpose.encode()), shot, 1])

    @cached_property
    def struck(self) -> dict[str, np.ndarray]:
        """The shots of each fault that singles some out. No shot has two of them."""
        length = _count(self.faults.gap, self.shots)
        first = self._random("gap").integers(1, max(self.shots - length, 2))
        found = {"gap": np.arange(self.shots)[first : first + length]}
        for name in _SINGLED_OUT:
            order = self._random(name).permutation(self.shots)
            free = order[~np.isin(order, np.concatenate(list(found.values())))]
            found[name] = free[: _count(getattr(self.faults, name), self.shots)]
        return found

    @cached_property
    def recorded(self) -> list[int]:
        """The shots that are not missing."""
        missing = np.r_[self.struck["gap"], self.struck["missing_shots"]]
        return np.setdiff1d(np.arange(self.shots), missing).tolist()

    @cached_property
    def bad_channels(self) -> dict[str, np.ndarray]:
        order = self._random("bad_channels").permutation(self.channels)
        chosen = order[: _count(self.faults.bad_channels, self.channels)]
        return {name: chosen[at :: len(_BAD_CHANNELS)] for at, name in enumerate(_BAD_CHANNELS)}

    @cached_property
    def shot_gains(self) -> np.ndarray:
        gains = np.exp(self._random("shot_gain").normal(0, self.faults.shot_gain, self.shots))
        gains *= np.linspace(1, 1 - self.faults.fade, self.shots)
        for name, factor in (("misfires", 0), ("weak_shots", _WEAK), ("loud_shots", _LOUD)):
            gains[self.struck[name]] *= factor
        if self.faults.polarity_turn:
            gains[self.faults.polarity_turn - 1 :] *= -1
        return gains

    @cached_property
    def channel_gains(self) -> np.ndarray:
        """[component, channel]."""
        size = (2, self.channels)
        return np.exp(self._random("channel_gain").normal(0, self.faults.channel_gain, size))

    @cached_property
    def delays(self) -> np.ndarray:
        """Seconds by which each shot fires late."""
        delays = self._random("jitter").normal(0, self.faults.jitter, self.shots)
        delays[self.struck["late_shots"]] += self.faults.lateness
        return delays + self.faults.firing_delay

    @cached_property
    def skipped(self) -> np.ndarray:
        """Samples that pass before each shot's recording starts."""
        step = round(self.faults.delay_step / self.interval)
        return step * (3 * np.arange(self.shots) // self.shots)

    def fired(self, records: np.ndarray, shot: int) -> np.ndarray:
        """With the shot's gain and delay, and the channels' gains."""
        if delay := self.delays[shot]:
            count, lag = records.shape[-1], delay / self.interval
            longer = continued(records, count // 8)
            length = fft.fast_length(longer.shape[-1] + count // 2 + abs(lag))
            shift = np.exp(-2j * np.pi * fft.rfftfreq(length, 1) * lag)
            records = fft.irfft(fft.rfft(longer, length) * shift, length)[..., :count]
        return records * self.shot_gains[shot] * self.channel_gains[: len(records), :, None]

    def disturbed(self, records: np.ndarray, sound: np.ndarray, shot: int) -> np.ndarray:
        """With swell, bad channels and the hiss of a misfire, sized by the `sound` records."""

        def noise(purpose: str, like: np.ndarray, band: tuple[float, float]) -> np.ndarray:
            return band_noise(like.shape, self.interval, band, self._random(purpose, shot))

        records, white, bad = records.copy(), (0, np.inf), self.bad_channels
        if shot in self.struck["misfires"]:
            records += MISFIRE * sound.std((1, 2), keepdims=True) * noise("hiss", sound, white)
        if self.faults.swell:
            size = self.faults.swell * sound.std((1, 2), keepdims=True)
            records += size * noise("swell", sound, SWELL_BAND)
        if len(rows := bad["noisy"]):
            own = sound[0, rows]
            records[0, rows] += NOISY * own.std(1, keepdims=True) * noise("noisy", own, white)
        records[0, bad["dead"]] = 0
        records[0, bad["reversed"]] *= -1
        return records

    def processed(
        self, records: np.ndarray, shot: int, times: np.ndarray, arrivals: np.ndarray | None
    ) -> np.ndarray:
        """Gained, muted after the direct wave's `arrivals` if it has one, and cut to what was
        recorded: from the shot's own delay on, and shorter by the greatest."""
        if self.faults.time_gain:
            records = records * np.maximum(times, 0) ** self.faults.time_gain
        if self.faults.mute and arrivals is not None:
            records = muted(records, times - arrivals[:, None] - self.faults.mute, self.interval)
        return records[..., self.skipped[shot] :][..., : len(times) - self.skipped[-1]]

    def describe(self) -> None:
        """Say what was singled out, by record and channel number."""
        for name, shots in self.struck.items():
            report.name(f"{name}: record{{s}} {{}}", shots + 1, warning=False)
        for name, channels in self.bad_channels.items():
            report.name(f"{name} channel{{s}}: {{}}", channels + 1, warning=False)
